"""Figures and tables as parts of the page, each with the files that its reader can save."""

from __future__ import annotations

import csv
import gzip
import io
import re
import warnings
from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

from ...data.names import short
from ...files.output import as_text
from ..summary import formatted
from . import as_base64

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DPI, _LEAST_DPI = 110, 12
_LONGEST_CELL = 300
_NO_DATES = {"png": {"Software": None}, "svg": {"Date": None, "Creator": None}}


def _file_name(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower()).strip("-")


def table(title: str, names: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """On a narrow screen each row becomes a card, so every cell carries its column's name."""
    columns, text, body = list(names), io.StringIO(), []
    labels, writer = [escape(name.replace("_", " ")) for name in columns], csv.writer(text)
    writer.writerow(map(as_text, columns))
    for row in map(list, rows):
        shown = [short(formatted(cell), _LONGEST_CELL) for cell in row]
        exact = zip(row, shown, strict=True)
        writer.writerow(x if isinstance(x, int | float) else as_text(cell) for x, cell in exact)
        cells = zip(labels, map(escape, shown), strict=True)
        body.append("".join(f'<td data-label="{label}">{cell}</td>' for label, cell in cells))
    head = "".join(f"<th>{label}</th>" for label in labels)
    data = as_base64(text.getvalue().encode(errors="replace"))
    return (
        f'<h2>{escape(title)}</h2><table class="{"wide" if len(columns) > 2 else "narrow"}">'
        f"<thead><tr>{head}</tr></thead>{''.join(f'<tr>{row}</tr>' for row in body)}</table>"
        f'<p class="save"><a download="{_file_name(title)}.csv" '
        f'href="data:text/csv;base64,{data}">Save as CSV</a></p>'
    )


def _drawn(figure: Figure, format: str, dpi: float) -> bytes:
    from matplotlib import rc_context

    file = io.BytesIO()
    with warnings.catch_warnings(), rc_context({"svg.hashsalt": "simplexkit"}):
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not|constrained_layout")
        figure.savefig(file, format=format, dpi=dpi, metadata=_NO_DATES[format])
    return gzip.compress(file.getvalue(), mtime=0) if format == "svg" else file.getvalue()


def _within(figure: Figure, format: str, budget: float) -> bytes:
    dpi: float = _DPI
    while len(data := _drawn(figure, format, dpi)) > budget and dpi > _LEAST_DPI:
        dpi *= 0.9 * (budget / len(data)) ** 0.5
        for ax in figure.axes:  # in an SVG, the text and the axes stay sharp
            for artist in (*ax.collections, *ax.lines):
                artist.set_rasterized(True)
    return data


def picture(title: str, figure: Figure, budget: float) -> str:
    """Shown as a PNG of at most ``budget`` bytes. Its SVG, compressed, gets half as many."""
    png, svg = _within(figure, "png", budget), _within(figure, "svg", budget / 2)
    return (
        f'<h2>{escape(title)}</h2><figure data-name="{_file_name(title)}" '
        f'data-svg="{as_base64(svg)}"><img alt="{escape(title)}" '
        f'src="data:image/png;base64,{as_base64(png)}"></figure>'
    )
