"""One self-contained HTML page about a result."""

import base64
import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from simplexkit.extend import PathLike, style
from simplexkit.plot import count_evidence

from ._shared import page, summary
from ._shared.domains import component_names, domain_of
from ._shared.io.output import check_writable, staged

__all__ = ["write_report"]

_MEANINGS = {
    "noise": "Standard deviation of the noise in one coordinate of the points that were hunted.",
    "residual": "Root mean square distance from those points to the simplex.",
    "outside_share": "Share of the points outside the simplex. Noise puts some there, "
    "more with more vertices.",
    "condition": "Longest over shortest axis of the simplex. Above about 1,000, "
    "weights are unstable.",
}
_FIGURE_BYTES = 1_200_000  # of all the pictures together, which keeps a page under 5 MB
_DPI, _LEAST_DPI = 110, 12
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_LONGEST_CELL, _LONGEST_NOTE, _MOST_NOTES = 300, 600, 30


def _table(names: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    head = "".join(f"<th>{escape(name.replace('_', ' '))}</th>" for name in names)
    body = (
        "".join(f"<td>{escape(summary.formatted(cell)[:_LONGEST_CELL])}</td>" for cell in row)
        for row in rows
    )
    return f"<table><tr>{head}</tr>{''.join(f'<tr>{row}</tr>' for row in body)}</table>"


def _figures(result: xr.Dataset, data: object) -> Iterator[tuple[str, Any]]:
    yield from domain_of(result).room("view").figures(result, data)
    if "count_evidence" in result:
        yield "Evidence for K", count_evidence(result, ax=style.new_axes(7, 3.6))


def _image(title: str, figure: Figure, budget: float) -> str:
    dpi: float = _DPI
    while True:
        png = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", "Glyph|Matplotlib currently does not|constrained_layout"
            )
            figure.savefig(png, format="png", dpi=dpi, metadata={"Software": None})
        if png.tell() <= budget or dpi <= _LEAST_DPI:
            break
        dpi *= 0.9 * (budget / png.tell()) ** 0.5
    data = base64.b64encode(png.getvalue()).decode()
    return f'<h2>{escape(title)}</h2><img alt="{escape(title)}" src="data:image/png;base64,{data}">'


def _explorer(result: xr.Dataset, data: object) -> str:
    explore, names = (
        getattr(domain_of(result).room("view"), "explore", None),
        component_names(result),
    )
    content = {
        "names": list(map(page.short, names)),
        "colours": list(map(style.colour, range(len(names)))),
        "widgets": list(explore(result, data)) if explore else [],
    }
    return (
        '<div id="explore"></div><script id="data" '
        f'type="application/json">{page.as_json(content)}</script>'
        f"<script>{files(page).joinpath('page.js').read_text('utf-8')}</script>"
    )


def write_report(
    result: xr.Dataset,
    path: PathLike,
    *,
    data: object = None,
    title: str = "simplexkit",
    notes: Sequence[str] = (),
) -> None:
    """Write the finding, ways to explore it, and its evidence as one page that needs no network.

    ``data`` is what was fitted, which some figures need. ``notes`` are
    shown with the result's own warnings.
    """
    target = Path(path).expanduser()
    check_writable(target, result.encoding.get("sources", ()))
    rows, figures = summary.components(result, brief=True), list(_figures(result, data))
    cautions = list(dict.fromkeys([*notes, *summary.cautions(result)]))[:_MOST_NOTES]
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>',
        (
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}"><link rel="icon" '
            'href="data:,">'
        ),
        '<meta name="viewport" content="width=device-width">',
        f"<style>{files(page).joinpath('page.css').read_text('utf-8')}</style>",
        f'<p class="note">{escape(title)}</p><h1>{escape(summary.finding(result))}</h1>',
        '<div class="figures">',
        *(
            f"<div><strong>{escape(figure.shown)}</strong>{escape(figure.name)}<p "
            f'class="note">{escape(figure.meaning)}</p></div>'
            for figure in summary.quality(result)
        ),
        "</div>",
        *(f'<p class="warning">{escape(note[:_LONGEST_NOTE])}</p>' for note in cautions),
        _explorer(result, data),
        "<h2>Components</h2>" + _table(rows[0], (row.values() for row in rows)),
        '<p class="note">Standard errors measure scatter between samples, not bias.</p>'
        * ("stability" in result),
        *(_image(caption, ax.figure, _FIGURE_BYTES / len(figures)) for caption, ax in figures),
        "<h2>How it was found</h2>",
        *(
            f"<p>{escape(line)}</p>"
            for line in (summary.headline(result) + ".", *summary.reasons(result))
        ),
        "<details><summary>The simplex, and the settings</summary>",
        _table(
            ("figure", "value", "meaning"),
            ((n.replace("_", " "), result.attrs[n], m) for n, m in _MEANINGS.items()),
        ),
        "<h2>Settings</h2>" + _table(("name", "value"), summary.settings(result).items()),
        "</details></html>\n",
    ]
    with staged(target) as temporary:
        temporary.write_text("\n".join(parts), encoding="utf-8", errors="replace")
