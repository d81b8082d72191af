for (const widget of widgets) {
  const section = add(document.getElementById("explore"), "section", { className: widget.kind });
  add(section, "h2", { textContent: widget.title });
  ({ cards, finder, image, graph })[widget.kind](section, widget);
}

for (const figure of document.querySelectorAll("figure")) {
  const packed = () => new Blob([bytesOf(figure.dataset.svg)]).stream();
  figure.firstChild.onclick = () => figure.classList.toggle("enlarged");
  addSaving(figure, figure.dataset.name, {
    svg: () => new Response(packed().pipeThrough(new DecompressionStream("gzip"))).blob(),
    png: () => new Blob([bytesOf(figure.firstChild.src.split(",")[1])], { type: "image/png" }),
  });
}
