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

// The rows that hold each wanted word, or a word that starts with it.
function holders(index, wanted) {
  const sets = wanted.split(/\s+/).map((word) => {
    const rows = new Set();
    for (const [term, steps] of index) {
      if (!` ${term}`.includes(` ${word}`)) continue;
      let row = 0;
      for (const step of steps) rows.add((row += step));
    }
    return rows;
  });
  return (row) => sets.every((rows) => rows.has(row));
}

function finder(section, { rows, texts = [], index = [], title, note }) {
  const placeholder = index.length ? "Type a name, or words of the text" : "Type a name";
  const box = add(section, "input", { type: "search", placeholder, ariaLabel: title });
  add(section, "p", { className: "note", textContent: note });
  const panes = add(section, "div", { className: "panes", ariaLive: "polite" });
  box.oninput = () => {
    const wanted = box.value.trim().toLowerCase();
    const has = (text = "") => text.toLowerCase().includes(wanted);
    const holds = wanted ? holders(index, wanted) : () => false;
    const rank = (row) => (has(rows[row][0]) ? rows[row][0].length : has(texts[row]) ? 1e3 : 2e3);
    const found = [...rows.keys()].filter((row) => has(rows[row][0]) || has(texts[row]) || holds(row));
    if (wanted) found.sort((a, b) => rank(a) - rank(b));
    panes.replaceChildren();
    if (!found.length) add(panes, "p", { textContent: "Nothing has that in it." });
    for (const row of found.slice(0, wanted ? 6 : 3)) {
      const [name, ...shares] = rows[row];
      const pane = add(panes, "div");
      add(pane, "h3", { textContent: name });
      if (texts[row]) add(pane, "p", { className: "note", textContent: texts[row] });
      if (!shares.length) add(pane, "p", { textContent: "It could not be placed." });
      drawShares(pane, shares);
    }
  };
  box.oninput();
}
