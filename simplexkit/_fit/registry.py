"""The hunting methods by name. Each maps a `Problem` to a `Hunt`, and is imported when used."""

from __future__ import annotations

from collections.abc import Callable
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from .._base.checks import check_choice, warn
from .._base.plugins import plugins

if TYPE_CHECKING:
    from .._methods.problem import Hunt, Problem, Settings

_BUILT_IN = {
    "auto": "_auto.hunt:hunt_auto",
    "pp-spa": "_methods.pp_spa:hunt_pp_spa",
    "spa": "_methods.spa:hunt_spa",
    "p-spa": "_methods.spa:hunt_p_spa",
    "d-spa": "_methods.pp_spa:hunt_d_spa",
    "robust-spa": "_methods.robust_spa:hunt_robust_spa",
    "smoothed-spa": "_methods.smoothed_spa:hunt_smoothed_spa",
    "n-findr": "_methods.n_findr:hunt_n_findr",
    "vca": "_methods.vca:hunt_vca",
    "min-volume": "_methods.min_volume:hunt_min_volume",
    "archetypes": "_methods.archetypes:hunt_archetypes",
    "mcr-als": "_methods.mcr_als:hunt_mcr_als",
    "svs": "_methods.svs:hunt_svs",
}
METHODS = tuple(_BUILT_IN)
_TAKEN_BY = {
    "radius": ("auto", "pp-spa", "d-spa"),
    "min_neighbors": ("auto", "pp-spa", "d-spa", "smoothed-spa"),
    "noise": ("auto", "min-volume"),
    "max_steps": ("auto", "min-volume", "archetypes", "mcr-als"),
    "seed": ("vca", "svs"),
}


def given_options(settings: Settings) -> list[str]:
    """Those that only some methods take, and that the user has set."""
    return [name for name in _TAKEN_BY if getattr(settings, name) != getattr(type(settings), name)]


def warn_of_unused_options(method: str, settings: Settings) -> None:
    for name in given_options(settings):
        if method in _BUILT_IN and method not in _TAKEN_BY[name]:
            warn(
                f"{name} has no effect on method {method!r}. Leave it out, or use one of: "
                f"{', '.join(_TAKEN_BY[name])}."
            )


def find_method(name: object, option: str = "method") -> Callable[[Problem], Hunt]:
    """One of ours, else a plug-in's."""
    if isinstance(name, str) and name in _BUILT_IN:
        found = resolve_name(f"simplexkit.{_BUILT_IN[name]}")
    else:
        others = plugins("methods")
        plugin = others.pop(name, None) if isinstance(name, str) else None
        found = plugin and plugin.load(callable, "a function")
        if found is None:
            check_choice(option, name, [*METHODS, *others])
    method: Callable[[Problem], Hunt] = found
    return method
