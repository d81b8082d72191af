function unpacked(array) {
  const codes = bytesOf(array.bytes);
  return (i) => (codes[i] === 255 ? NaN : array.low + (codes[i] / 254) * (array.high - array.low));
}

function drawSpectra(canvas, { axis, unit, breaks }, lines) {
  const pen = canvas.getContext("2d");
  const [left, top, right, bottom] = [90, 16, canvas.width - 8, canvas.height - 44];
  const values = lines.flatMap((line) => line.values).filter(Number.isFinite);
  pen.clearRect(0, 0, canvas.width, canvas.height);
  if (!values.length) return;
  const [low, high] = [Math.min(0, ...values), Math.max(...values)];
  const [first, last] = [axis[0], axis.at(-1)];
  Object.assign(pen, { font: "22px system-ui, sans-serif", fillStyle: "#555", strokeStyle: "#ccc", lineWidth: 2 });
  pen.strokeRect(left, top, right - left, bottom - top);
  const label = (text, x, y, textAlign) => Object.assign(pen, { textAlign }).fillText(text, x, y);
  label(+high.toPrecision(3), left - 8, top + 16, "right");
  label(+low.toPrecision(3), left - 8, bottom, "right");
  label(+first.toPrecision(4), left, bottom + 30, "left");
  label(unit, (left + right) / 2, bottom + 30, "center");
  label(+last.toPrecision(4), right, bottom + 30, "right");
  for (const line of lines) {
    Object.assign(pen, { strokeStyle: line.colour, lineWidth: 3 }).beginPath();
    line.values.forEach((value, band) => {
      const x = left + ((axis[band] - first) / (last - first || 1)) * (right - left);
      const y = bottom - ((value - low) / (high - low || 1)) * (bottom - top);
      if (Number.isFinite(value)) pen[Number.isFinite(line.values[band - 1]) && !breaks[band] ? "lineTo" : "moveTo"](x, y);
    });
    pen.stroke();
  }
}

function image(section, widget) {
  const { height, width, step, axis } = widget;
  const [share, residual, scale] = [widget.shares, widget.residual, widget.scale].map(unpacked);
  const [relative, exponent] = (widget.spectra ?? []).map(unpacked);
  const measured = relative && ((pixel, band) => relative(pixel * axis.length + band) * 2 ** Math.round(exponent(pixel)));
  const endmember = unpacked(widget.endmembers);
  const shares = (pixel) => names.map((_, k) => share(pixel * names.length + k));
  const channels = colours.map((colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)));
  const panes = add(section, "div", { className: "panes" });
  const [mapPane, pixelPane] = [add(panes, "div"), add(panes, "div")];
  const layer = add(mapPane, "select", { ariaLabel: "What the map shows" });
  for (const name of ["Mixture", "Residual: what was missed", ...names]) add(layer, "option", { textContent: name });
  const map = add(mapPane, "canvas", { className: "map", width, height, tabIndex: 0, ariaLabel: "Map; use the arrow keys" });
  const zoom = 460 / Math.max(width, height);
  const [shownWidth, shownHeight] = [width, height].map((side) => Math.max(zoom * side, 60));
  Object.assign(map.style, { width: `${shownWidth}px`, aspectRatio: `${shownWidth} / ${shownHeight}` });
  const legend = add(mapPane, "p", { className: "note legend" });
  add(mapPane, "p", { className: "note", textContent: widget.extent });
  addSaving(mapPane, "map", {
    png() {
      const times = Math.ceil(1000 / Math.max(width, height));
      const large = Object.assign(document.createElement("canvas"), { width: times * width, height: times * height });
      Object.assign(large.getContext("2d"), { imageSmoothingEnabled: false }).drawImage(map, 0, 0, large.width, large.height);
      return pngOf(large);
    },
  });
  const where = add(pixelPane, "h3", { className: "pixel" });
  const chart = add(pixelPane, "canvas", { className: "spectrum", width: 900, height: 460 });
  add(pixelPane, "p", { className: "note", textContent: measured ? "Black: measured, rounded to within 1% of its peak. Orange: as the mixture explains it." : "As the mixture explains it." });
  const mixture = add(pixelPane, "div");

  layer.onchange = () => {
    const chosen = layer.selectedIndex - 2;
    const ends = chosen < 0 ? [["0", "#eee"], [`${+widget.residual.high.toPrecision(2)}`, "#000"]] : [["0%", "#eee"], ["100%", colours[chosen]]];
    legend.replaceChildren();
    for (const [textContent, colour] of chosen === -2 ? names.map((name, k) => [name, colours[k]]) : ends) {
      add(legend, "span", { textContent }).style.borderColor = colour;
    }
    const picture = new ImageData(width, height);
    for (let pixel = 0; pixel < width * height; pixel++) {
      const [own, k] = [shares(pixel), layer.selectedIndex - 2];
      const level = k < 0 ? residual(pixel) / (widget.residual.high || 1) : own[k];
      const colour = [0, 1, 2].map((c) =>
        k === -2 ? own.reduce((sum, part, j) => sum + part * channels[j][c], 0) : 255 - level * (255 - (k < 0 ? 0 : channels[k][c])),
      );
      picture.data.set(Number.isFinite(colour[0]) ? [...colour, 255] : [204, 204, 204, 255], 4 * pixel);
    }
    map.getContext("2d").putImageData(picture, 0, 0);
  };

  let at = [0, 0];
  function show(row, column) {
    at = [Math.min(Math.max(row, 0), height - 1), Math.min(Math.max(column, 0), width - 1)];
    const pixel = at[0] * width + at[1];
    const own = shares(pixel);
    const masked = !Number.isFinite(own[0]);
    where.textContent = `Row ${at[0] * step}, column ${at[1] * step}${masked ? ": masked" : ""}`;
    const size = (k) => scale(pixel) / widget.lengths[k];
    const explained = axis.map((_, band) => own.reduce((sum, part, k) => sum + part * size(k) * endmember(k * axis.length + band), 0));
    const lines = [{ values: explained, colour: "#E69F00" }];
    if (measured) lines.push({ values: axis.map((_, band) => measured(pixel, band)), colour: "#1c1c1c" });
    drawSpectra(chart, widget, lines);
    mixture.replaceChildren();
    const rows = own.map((part, k) => [names[k], Math.round(100 * part), colours[k]]);
    if (!masked) drawBars(mixture, rows.length > 8 ? rows.sort((a, b) => b[1] - a[1]).slice(0, 8) : rows, "%", 100);
  }
  map.onpointermove = map.onpointerdown = (event) =>
    show(Math.floor((event.offsetY / map.clientHeight) * height), Math.floor((event.offsetX / map.clientWidth) * width));
  map.onkeydown = (event) => {
    const move = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
    if (!move) return;
    event.preventDefault();
    show(at[0] + move[0], at[1] + move[1]);
  };
  layer.onchange();
  show(height >> 1, width >> 1);
}
