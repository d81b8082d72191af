"""Plots of the adapters' results, gathered from each domain's view.

Each draws on the axes given, or on new ones, and returns them.
"""

from collections.abc import Callable

from ._shared.data.domains import our_domains
from ._shared.display.comparisons import comparison

_PLOTS: dict[str, Callable[..., object]] = {
    name: getattr(view, name)
    for view in (domain.room("view") for domain in our_domains())
    for name in view.__all__
} | {"comparison": comparison}
__all__ = sorted(_PLOTS)


def __getattr__(name: str) -> Callable[..., object]:
    if name not in _PLOTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _PLOTS[name]


def __dir__() -> list[str]:
    return __all__
