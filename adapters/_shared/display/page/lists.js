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
      drawShares(pane, shares);
    }
  };
  box.oninput();
}
