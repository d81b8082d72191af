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

from simplexkit import plot as engine_plot

from . import _summary, plot
from ._dataset import COMPONENT_DIMS, check_kind
from ._io.files import PathLike
from ._io.output import check_writable, staged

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
    body = ("".join(f"<td>{escape(_summary.formatted(cell))}</td>" for cell in row) for row in rows)
    return f"<table><tr>{head}</tr>{''.join(f'<tr>{row}</tr>' for row in body)}</table>"


def _figures(result: xr.Dataset, data: Any) -> Iterator[tuple[str, Any]]:
    """Drawn without pyplot, which would keep them and might want a screen."""

    def axes(width: float, height: float, *shape: int) -> Any:
        return Figure((width, height), layout="constrained").subplots(*shape)

    kind = check_kind(result)
    n_rows, n_columns = plot.grid_shape(result.sizes[COMPONENT_DIMS[kind]])
    panels = 2.4 * n_columns + 0.8, 2.5 * n_rows, n_rows, n_columns
    if kind == "cube":
        yield "Endmembers", plot.endmember_spectra(result, ax=axes(9, 4))
        yield "Abundances", plot.abundance_maps(result, axes=axes(*panels))[0]
    elif kind == "topics":
        yield "Top words", plot.top_words(result, axes=axes(*panels))[0]
    elif data is not None and kind == "network":
        yield (
            "Communities (paler nodes are more mixed)",
            plot.membership_graph(result, data, ax=axes(7, 6.5)),
        )
    elif data is not None:
        if (
            "feature" in getattr(data, "coords", ())
            and "feature" in result.coords
            and data["feature"].to_index().is_unique
        ):
            data = data.sel(feature=result["feature"])
        radius = result.attrs.get("radius")
        yield (
            "The simplex",
            engine_plot.simplex(data, result["vertices"], radius=radius, ax=axes(7, 5.5)),
        )
    if "count_evidence" in result:
        yield "Evidence for K", engine_plot.count_evidence(result, ax=axes(7, 3.6))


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
    data: Any = None,
    title: str = "simplexkit",
    notes: Sequence[str] = (),
) -> None:
    """Write figures, diagnostics and settings as one page that needs no network.

    ``data`` is the graph or the points that were fitted, which their figures need. ``notes`` are
    shown with the result's own warnings.
    """
    target = Path(path).expanduser()
    check_writable(target, result.encoding.get("sources", ()))
    rows = _summary.components(result)
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>',
        f'<meta name="viewport" content="width=device-width"><style>{_STYLE}</style>',
        f'<h1>{escape(title)}</h1><p class="note">{escape(_summary.headline(result))}</p>',
        *(
            f'<p class="warning">{escape(note)}</p>'
            for note in dict.fromkeys([*notes, *_summary.cautions(result)])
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
        "<h2>Settings</h2>" + _table(("name", "value"), _summary.settings(result).items()),
        "</html>\n",
    ]
    with staged(target) as temporary:
        temporary.write_text("\n".join(parts), encoding="utf-8")
