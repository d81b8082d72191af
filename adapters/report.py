"""One self-contained HTML page about a result."""

import base64
import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from simplexkit.extend import PathLike, style
from simplexkit.plot import count_evidence

from ._shared import summary
from ._shared.domains import domain_of
from ._shared.io.output import check_writable, staged

__all__ = ["write_report"]

_MEANINGS = {
    "noise": "Standard deviation of the noise in one coordinate of the points that were hunted.",
    "residual": "Root mean square distance from those points to the simplex.",
    "outside_share": "Share of the points outside the simplex. Noise puts some there, "
    "more with more vertices.",
    "condition": "Longest over shortest axis of the simplex. Above about 200, "
    "weights are unstable.",
}
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.5rem; margin-bottom: 0; overflow-wrap: anywhere; }
h2 { font-size: 1.15rem; margin-top: 2rem; }
img { max-width: 100%; }
table { border-collapse: collapse; display: block; overflow-x: auto; }
th, td { text-align: left; padding: .25rem 1.2rem .25rem 0; border-bottom: 1px solid #ddd; }
.warning { background: #fff4e0; border-left: 4px solid #e69f00; padding: .5rem 1rem; }
.note { color: #555; }
"""


def _table(names: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    head = "".join(f"<th>{escape(name.replace('_', ' '))}</th>" for name in names)
    body = ("".join(f"<td>{escape(summary.formatted(cell))}</td>" for cell in row) for row in rows)
    return f"<table><tr>{head}</tr>{''.join(f'<tr>{row}</tr>' for row in body)}</table>"


def _figures(result: xr.Dataset, data: object) -> Iterator[tuple[str, Any]]:
    yield from domain_of(result).room("view").figures(result, data)
    if "count_evidence" in result:
        yield "Evidence for K", count_evidence(result, ax=style.new_axes(7, 3.6))


def _image(title: str, figure: Figure) -> str:
    png = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph|Matplotlib currently does not"
        )  # the table has the words
        figure.savefig(png, format="png", dpi=110, metadata={"Software": None})
    data = base64.b64encode(png.getvalue()).decode()
    return f'<h2>{escape(title)}</h2><img alt="{escape(title)}" src="data:image/png;base64,{data}">'


def write_report(
    result: xr.Dataset,
    path: PathLike,
    *,
    data: object = None,
    title: str = "simplexkit",
    notes: Sequence[str] = (),
) -> None:
    """Write figures, diagnostics and settings as one page that needs no network.

    ``data`` is what was fitted, which some figures need. ``notes`` are
    shown with the result's own warnings.
    """
    target = Path(path).expanduser()
    check_writable(target, result.encoding.get("sources", ()))
    rows = summary.components(result)
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>',
        f'<meta name="viewport" content="width=device-width"><style>{_STYLE}</style>',
        f'<h1>{escape(title)}</h1><p class="note">{escape(summary.headline(result))}</p>',
        *(
            f'<p class="warning">{escape(note)}</p>'
            for note in dict.fromkeys([*notes, *summary.cautions(result)])
        ),
        *(_image(caption, ax.figure) for caption, ax in _figures(result, data)),
        "<h2>Components</h2>" + _table(rows[0], (row.values() for row in rows)),
        '<p class="note">Standard errors measure scatter between samples, not bias.</p>'
        * ("stability" in result),
        "<h2>Diagnostics</h2>",
        _table(
            ("figure", "value", "meaning"),
            ((n.replace("_", " "), result.attrs[n], m) for n, m in _MEANINGS.items()),
        ),
        "<h2>Settings</h2>" + _table(("name", "value"), summary.settings(result).items()),
        "</html>\n",
    ]
    with staged(target) as temporary:
        temporary.write_text("\n".join(parts), encoding="utf-8")
