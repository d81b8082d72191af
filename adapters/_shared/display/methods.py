"""A paragraph on how a result was made, for its user to adapt for a paper."""

from __future__ import annotations

from collections.abc import Sequence

import xarray as xr

from simplexkit.selection import VertexCount

from ..data.domains import domain_of
from ..results.components import is_merged, unmerged
from .comparisons import method as method_of_comparison
from .summary import quality

PP_SPA = (
    "Jin, J., Ke, Z. T., Moryoussef, G., Tang, J. and Wang, J. (2024). Improved algorithm and "
    "bounds for successive projection. International Conference on Learning Representations."
)


def _about_count(result: xr.Dataset, count: int) -> str:
    if "count_rule" not in result.attrs:
        return f"The number of components, K = {count}, was set in advance."
    evidence = VertexCount.from_result(result)
    basis = f"curve of {evidence.criterion}" if evidence.by_fit else evidence.rule
    others = ", ".join(map(str, evidence.alternatives))
    return (
        f"The number of components, K = {count}, was chosen from the {basis}"
        + f" (the next best were {others})" * bool(others)
        + ", though the evidence was weak" * evidence.weak
        + "."
    )


def used_pp_spa(result: xr.Dataset) -> bool:
    """Alone, or as one of the default's ways of placing the vertices."""
    attrs = result.attrs
    is_hunted = attrs["method"] == "auto" and "proposal" in attrs and "corners_from" not in attrs
    return attrs["method"] == "pp-spa" or (
        attrs["method"] == "auto" and (is_hunted or attrs.get("reading") == "faces")
    )


def paragraph(result: xr.Dataset, comparisons: Sequence[xr.Dataset] = ()) -> str:
    """A view's ``MODEL`` says what its domain assumes, and its ``methods`` what was done."""
    domain, attrs = domain_of(result), result.attrs
    view, count, method = domain.room("view"), result.sizes[domain.component], attrs["method"]
    fitted, version = unmerged(result), attrs["simplexkit_version"]
    verb = "apply" if "applied" in attrs else "find"
    figures = ", ".join(f"{figure.name} {figure.shown}" for figure in quality(result))
    how = {
        "auto": "We used the default method"
        + ", which compares pp-SPA (Jin et al. 2024) with other methods" * used_pp_spa(result)
        + ".",
        "pp-spa": "The vertices were found by pp-SPA (Jin et al. 2024).",
        "known": "The components were given, and only the weights were fitted.",
    }
    sentences = (
        f"We used simplexkit {version} to {verb} {count} {view.headline(result)}.",
        "The components had been fitted to other data." * ("applied" in attrs),
        getattr(view, "MODEL", ""),
        how.get(method, f"The vertices were found by the method '{method}'."),
        attrs.get("reason", ""),
        *getattr(view, "methods", lambda _: ())(result),
        f"The weights of {attrs.get('n_known_rows')} rows were given." * ("n_known_rows" in attrs),
        _about_count(result, fitted.sizes[domain.component]),
        f"We then merged these into {count}, by adding their weights." * is_merged(result),
        "Standard errors come from refitting random halves of the data." * ("stability" in result),
        f"The fit had these figures: {figures}." * bool(figures),
        *map(method_of_comparison, comparisons),
    )
    return " ".join(filter(None, sentences))
