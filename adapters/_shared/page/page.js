"use strict";
// Users' text reaches the page only through textContent.
const { names, colours, widgets } = JSON.parse(document.getElementById("data").textContent);

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function drawBars(parent, rows, unit, most) {
  const signed = rows.some((row) => row[1] < 0);
  const longest = most ?? Math.max(...rows.map((row) => Math.abs(row[1])), 1e-12);
  for (const [name, value, colour] of rows) {
    const line = add(parent, "div", { className: "bar" });
    add(line, "span", { textContent: name });
    const width = ((signed ? 50 : 100) * Math.abs(value)) / longest;
    const left = signed ? 50 - (value < 0 ? width : 0) : 0;
    Object.assign(add(add(line, "span"), "i").style, { width: `${width}%`, marginLeft: `${left}%`, background: colour });
    add(line, "span", { textContent: `${value}${unit}` });
  }
}

function cards(section, widget) {
  const choices = add(section, "div", { className: "choices" });
  const panes = add(section, "div", { className: "panes" });
  const buttons = widget.captions.map((caption, k) => {
    const button = add(choices, "button", { textContent: caption, onclick: () => show(k) });
    button.style.borderLeftColor = colours[k];
    return button;
  });
  function show(k) {
    buttons.forEach((button, other) => button.setAttribute("aria-pressed", other === k));
    panes.replaceChildren();
    for (const part of widget.cards[k]) {
      const pane = add(panes, "div");
      add(pane, "h3", { textContent: part.title });
      if (part.bars) drawBars(pane, part.bars.map((row) => [...row, colours[k]]), part.unit);
      for (const [name, text] of part.items ?? []) {
        const line = add(pane, "p");
        add(line, text ? "strong" : "span", { textContent: name });
        add(line, "span", { textContent: ` ${text}` });
      }
    }
  }
  show(0);
}

function finder(section, widget) {
  const box = add(section, "input", { type: "search", placeholder: "Type a name", ariaLabel: widget.title });
  add(section, "p", { className: "note", textContent: widget.note });
  const panes = add(section, "div", { className: "panes", ariaLive: "polite" });
  box.oninput = () => {
    const wanted = box.value.trim().toLowerCase();
    const found = widget.rows.filter((row) => row[0].toLowerCase().includes(wanted));
    if (wanted) found.sort((a, b) => a[0].length - b[0].length);
    panes.replaceChildren();
    if (!found.length) add(panes, "p", { textContent: "No name has that in it." });
    for (const [name, ...shares] of found.slice(0, wanted ? 6 : 3)) {
      const pane = add(panes, "div");
      add(pane, "h3", { textContent: name });
      if (!shares.length) add(pane, "p", { textContent: "It could not be placed." });
      const leading = shares.filter((_, i) => i % 2 === 0);
      drawBars(pane, leading.map((k, i) => [names[k], shares[2 * i + 1], colours[k]]), "%", 100);
    }
  };
  box.oninput();
}

function unpacked(array) {
  const codes = Uint8Array.from(atob(array.bytes), (character) => character.charCodeAt(0));
  return (i) => (codes[i] === 255 ? NaN : array.low + (codes[i] / 254) * (array.high - array.low));
}

function drawSpectra(canvas, axis, unit, lines) {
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
      if (Number.isFinite(value)) pen[Number.isFinite(line.values[band - 1]) ? "lineTo" : "moveTo"](x, y);
    });
    pen.stroke();
  }
}

function image(section, widget) {
  const { height, width, step, axis } = widget;
  const [share, residual, scale] = [widget.shares, widget.residual, widget.scale].map(unpacked);
  const measured = widget.spectra && unpacked(widget.spectra);
  const endmember = unpacked(widget.endmembers);
  const shares = (pixel) => names.map((_, k) => share(pixel * names.length + k));
  const channels = colours.map((colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)));
  const panes = add(section, "div", { className: "panes" });
  const [mapPane, pixelPane] = [add(panes, "div"), add(panes, "div")];
  const layer = add(mapPane, "select", { ariaLabel: "What the map shows" });
  for (const name of ["Mixture", "Residual: what was missed", ...names]) add(layer, "option", { textContent: name });
  const map = add(mapPane, "canvas", { className: "map", width, height, tabIndex: 0, ariaLabel: "Map; use the arrow keys" });
  const zoom = 460 / Math.max(width, height);
  Object.assign(map.style, { width: `${Math.max(zoom * width, 60)}px`, height: `${Math.max(zoom * height, 60)}px` });
  const where = add(pixelPane, "h3", { className: "pixel" });
  const chart = add(pixelPane, "canvas", { className: "spectrum", width: 900, height: 460 });
  add(pixelPane, "p", { className: "note", textContent: measured ? "Black: measured, and rounded to 8 bits. Orange: as the mixture explains it." : "As the mixture explains it." });
  const mixture = add(pixelPane, "div");

  layer.onchange = () => {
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
    if (measured) lines.push({ values: axis.map((_, band) => measured(pixel * axis.length + band)), colour: "#1c1c1c" });
    drawSpectra(chart, axis, widget.unit, lines);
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

for (const widget of widgets) {
  const section = add(document.getElementById("explore"), "section", { className: widget.kind });
  add(section, "h2", { textContent: widget.title });
  ({ cards, finder, image })[widget.kind](section, widget);
}
