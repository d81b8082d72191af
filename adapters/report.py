"""One self-contained HTML page about a result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

import xarray as xr

from simplexkit.extend import PathLike, style
from simplexkit.plot import count_evidence

from ._shared.data.domains import domain_of, shown_names
from ._shared.display import comparisons as compared
from ._shared.display import methods, page, summary
from ._shared.display.page.files import picture, table
from ._shared.files.output import check_writable, staged
from ._shared.results import applied

__all__ = ["write_report"]

_MEANINGS = {
    "noise": "Standard deviation of the noise in one coordinate of the points that were hunted.",
    "residual": "Root mean square distance from those points to the simplex.",
    "outside_share": "Share of the points outside the simplex. Noise puts some there, "
    "more with more vertices.",
    "condition": "Longest over shortest axis of the simplex. Above about 1,000, "
    "weights are unstable.",
}
_FIGURE_BYTES = 1_100_000  # of all the pictures together, which keeps a page under 5 MB
_SCRIPTS = ("common.js", "lists.js", "image.js", "graph.js", "page.js")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_LONGEST_NOTE, _MOST_NOTES, _MOST_ROWS = 600, 30, 200


def _figures(result: xr.Dataset, data: object) -> Iterator[tuple[str, Any]]:
    yield from domain_of(result).room("view").figures(result, data)
    if "count_evidence" in result:
        yield "Evidence for K", count_evidence(result, ax=style.new_axes(7, 3.6))


def _explorer(result: xr.Dataset, data: object) -> str:
    explore, names = (
        getattr(domain_of(result).room("view"), "explore", None),
        shown_names(result),
    )
    content = {
        "names": list(map(page.short, names)),
        "colours": list(map(style.colour, range(len(names)))),
        "widgets": list(explore(result, data)) if explore else [],
    }
    return (
        '<div id="explore"></div><script id="data" '
        f'type="application/json">{page.as_json(content)}</script>'
    )


def _comparison(found: xr.Dataset, budget: float) -> Iterator[str]:
    by = found.attrs["by"]
    yield picture(f"By {by}", compared.figure(found)[0].figure, budget)
    yield from (f"<p>{escape(line)}</p>" for line in compared.findings(found))
    yield f'<p class="note">{escape(compared.method(found))}</p><details><summary>Tables</summary>'
    for title, frame in compared.tables(found).items():
        rows = frame.head(_MOST_ROWS).reset_index()
        cut = f" (the first {_MOST_ROWS} rows)" * (len(frame) > _MOST_ROWS)
        yield table(
            f"{title.title()} by {by}{cut}", rows.columns, rows.astype(object).to_numpy().tolist()
        )
    yield "</details>"


def _script() -> str:
    parts = (files(page).joinpath(name).read_text("utf-8") for name in _SCRIPTS)
    return "<script>" + "\n".join(parts) + "</script>"


def write_report(
    result: xr.Dataset,
    path: PathLike,
    *,
    data: object = None,
    title: str = "simplexkit",
    notes: Sequence[str] = (),
    comparisons: Sequence[xr.Dataset] = (),
) -> None:
    """Write the finding, ways to explore it, and its evidence as one page that needs no network.

    Parameters
    ----------
    result : Dataset
        The result of a fit.
    path : str or path
        The HTML file to write.
    data : optional
        What was fitted. Some of the figures need it.
    title : str
        The page's title.
    notes : list of str
        Shown with the result's own warnings.
    comparisons : list of Dataset
        From `compare`. Each gets a section.

    Examples
    --------
    >>> import simplexkit as sk
    >>> X = sk.simulate.points(300, n_features=10, noise=0.1).X
    >>> from simplexkit.adapters.points import hunt
    >>> write_report(hunt(X, 3), "report.html", data=X)
    """
    target = Path(path).expanduser()
    check_writable(target, result.encoding.get("sources", ()))
    rows, figures = summary.components(result, brief=True), list(_figures(result, data))
    recorded = (note for each in (result, *comparisons) for note in applied.cautions(each))
    cautions = list(dict.fromkeys([*notes, *recorded]))[:_MOST_NOTES]
    budget = _FIGURE_BYTES / max(len(figures) + len(comparisons), 1)
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>',
        (
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}"><link rel="icon" '
            'href="data:,">'
        ),
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<style>{files(page).joinpath('page.css').read_text('utf-8')}</style>",
        f'<p class="note">{escape(title)}</p><h1>{escape(summary.finding(result))}</h1>',
        '<div class="figures">',
        *(
            f"<div><strong>{escape(figure.shown)}</strong>{escape(figure.name)}<p "
            f'class="note">{escape(figure.meaning)}</p></div>'
            for figure in summary.quality(result)
        ),
        "</div>",
        *(f'<p class="warning">{escape(page.short(note, _LONGEST_NOTE))}</p>' for note in cautions),
        _explorer(result, data),
        table("Components", rows[0], (row.values() for row in rows)),
        '<p class="note">Standard errors measure scatter between samples, not bias.</p>'
        * ("stability" in result),
        *(part for each in comparisons for part in _comparison(each, budget)),
        *(picture(caption, ax.figure, budget) for caption, ax in figures),
        "<h2>How it was found</h2>",
        *(
            f"<p>{escape(line)}</p>"
            for line in (f"It has {summary.headline(result)}.", *summary.reasons(result))
        ),
        "<details><summary>The simplex, and the settings</summary>",
        table(
            "The simplex",
            ("figure", "value", "meaning"),
            ((n.replace("_", " "), result.attrs[n], m) for n, m in _MEANINGS.items()),
        ),
        table("Settings", ("name", "value"), summary.settings(result).items()),
        '</details><h2>For your paper</h2><p class="note">Adapt this to your own words.</p>',
        f'<blockquote class="methods"><p>{escape(methods.paragraph(result, comparisons))}</p>',
        f"<p>{escape(methods.PP_SPA)}</p>" * methods.used_pp_spa(result) + "</blockquote>",
        _script() + "</html>\n",
    ]
    with staged(target) as temporary:
        temporary.write_text("\n".join(parts), encoding="utf-8", errors="replace")
