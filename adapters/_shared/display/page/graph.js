const SIDE = 1000; // of the square in which the nodes are placed

function shape(parent, tag, attributes = {}) {
  const element = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

// Each name goes above or below its node, or is left out if both would cover an earlier one.
function drawNames(svg, nodes, labelled, radius, size) {
  const layer = shape(svg, "g", { "font-family": "sans-serif", "font-size": size, "text-anchor": "middle",
                                  stroke: "#fff", "stroke-width": size / 4, "stroke-linejoin": "round", "paint-order": "stroke" });
  const taken = [];
  for (const node of labelled) {
    const [name, left, top] = nodes[node];
    const text = name.length > 22 ? `${name.slice(0, 21)}…` : name;
    const half = 0.3 * size * text.length;
    const x = Math.min(Math.max(left, half), SIDE - half);
    const isFree = (y) => taken.every((box) => Math.abs(box.y - y) > 1.1 * size || Math.abs(box.x - x) > box.half + half);
    const y = [top - radius - size / 4, top + radius + size].find(isFree);
    if (y === undefined) continue;
    taken.push({ x, y, half });
    shape(layer, "text", { x, y }).textContent = text;
  }
}

async function rasterised(markup) {
  const picture = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(markup)}` });
  await picture.decode();
  const canvas = Object.assign(document.createElement("canvas"), { width: 2 * SIDE, height: 2 * SIDE });
  canvas.getContext("2d").drawImage(picture, 0, 0, canvas.width, canvas.height);
  return pngOf(canvas);
}

function graph(section, { nodes, tints, edges, labelled, note }) {
  const panes = add(section, "div", { className: "panes" });
  const [drawing, side] = [add(panes, "div", { className: "drawing", innerHTML: "<svg></svg>" }), add(panes, "div")];
  const svg = drawing.firstChild;
  const about = { viewBox: `0 0 ${SIDE} ${SIDE}`, tabindex: 0, role: "img", "aria-label": "The graph; use the arrow keys" };
  for (const [name, value] of Object.entries(about)) svg.setAttribute(name, value);
  const path = (pairs) => pairs.map(([a, b]) => `M${nodes[a][1]} ${nodes[a][2]}L${nodes[b][1]} ${nodes[b][2]}`).join("");
  const radius = Math.min(Math.max(130 / Math.sqrt(nodes.length), 3.5), 14);
  const faintness = Math.min(Math.max(12 / Math.sqrt(edges.length + 1), 0.12), 0.5);
  shape(svg, "rect", { width: SIDE, height: SIDE, fill: "#fff" });
  shape(svg, "path", { d: path(edges), stroke: "#777", "stroke-opacity": faintness });
  const ties = shape(svg, "path", { stroke: "#1c1c1c", "stroke-width": 1.5 });
  const dots = shape(svg, "g", { stroke: "#777", "stroke-width": radius / 12 });
  nodes.forEach(([, cx, cy], node) => shape(dots, "circle", { cx, cy, r: radius, fill: tints[node] }));
  drawNames(svg, nodes, labelled, radius, (12 * SIDE) / (svg.clientWidth || SIDE));
  const markup = new XMLSerializer().serializeToString(svg);
  const ring = shape(svg, "circle", { r: radius + 5, fill: "none", stroke: "#1c1c1c", "stroke-width": 4 });
  dots.after(ring);
  addSaving(drawing, "graph", { svg: () => new Blob([markup], { type: "image/svg+xml" }), png: () => rasterised(markup) });

  const [heading, mixture] = [add(side, "h3", { className: "node", ariaLive: "polite" }), add(side, "div")];
  add(side, "p", { className: "note", textContent: note });
  let at = 0;
  function show(node) {
    const [name, x, y, ...shares] = nodes[(at = node)];
    ring.setAttribute("cx", x);
    ring.setAttribute("cy", y);
    ties.setAttribute("d", path(edges.filter((pair) => pair.includes(node))));
    heading.textContent = name;
    mixture.replaceChildren();
    drawShares(mixture, shares);
  }
  svg.onpointermove = svg.onpointerdown = (event) => {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const distances = nodes.map((node) => Math.hypot(node[1] - x, node[2] - y));
    show(distances.indexOf(Math.min(...distances)));
  };
  svg.onkeydown = (event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (move) show((at + move + nodes.length) % nodes.length);
  };
  show(labelled[0] ?? 0);
}
