"""How topics are summarised and drawn."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import xarray as xr

from simplexkit.extend import style

from .._shared.bars import leading_bars
from .._shared.domains import component_names, domain_of
from . import DOMAIN

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["top_words"]

_SHOWN_WORDS = 8


def headline(result: xr.Dataset) -> str:
    return "topics of {document:,} documents and {term:,} terms".format_map(result.sizes)


def describe(result: xr.Dataset) -> dict[str, list[Any]]:
    return {"top_words": result["top_words"].values[:, :_SHOWN_WORDS].tolist()}


def figures(result: xr.Dataset, data: object) -> Iterator[tuple[str, "Axes"]]:
    yield "Top words", top_words(result, axes=style.new_axes(2.4, 2.5, result.sizes["topic"]))[0]


def top_words(result: xr.Dataset, *, n_words: int = 10, axes: Any = None) -> Any:
    """A bar chart of each topic's most probable words."""
    domain_of(result, DOMAIN)
    unit = "% of the topic's words"
    return leading_bars(result["topics"], component_names(result), n_words, unit, axes)
