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
    add(line, "span", { textContent: name, title: name });
    const width = ((signed ? 50 : 100) * Math.abs(value)) / longest;
    const left = signed ? 50 - (value < 0 ? width : 0) : 0;
    Object.assign(add(add(line, "span"), "i").style, { width: `${width}%`, marginLeft: `${left}%`, background: colour });
    add(line, "span", { textContent: `${value}${unit}` });
  }
}

// Components and their percentages alternate in the list.
function drawShares(parent, shares) {
  const leading = shares.filter((_, i) => i % 2 === 0);
  drawBars(parent, leading.map((k, i) => [names[k], shares[2 * i + 1], colours[k]]), "%", 100);
}

function download(name, blob) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// Each maker gives a Blob, or a promise of one, in the format that is its key.
function addSaving(parent, name, makers) {
  const line = add(parent, "p", { className: "save" });
  for (const [format, make] of Object.entries(makers)) {
    const onclick = async () => download(`${name}.${format}`, await make());
    add(line, "button", { textContent: `Save as ${format.toUpperCase()}`, onclick });
  }
}

const bytesOf = (base64) => Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
const pngOf = (canvas) => new Promise((resolve) => canvas.toBlob(resolve));
