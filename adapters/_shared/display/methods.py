"""A paragraph on how a result was made, for its user to adapt for a paper."""

from __future__ import annotations

import xarray as xr

from simplexkit.selection import VertexCount

from ..data.domains import domain_of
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


def paragraph(result: xr.Dataset) -> str:
    """A view's ``MODEL`` says in a sentence what its domain assumes."""
    domain, attrs = domain_of(result), result.attrs
    view, count, method = domain.room("view"), result.sizes[domain.component], attrs["method"]
    verb = "apply" if "applied" in attrs else "find"
    figures = ", ".join(f"{figure.name} {figure.shown}" for figure in quality(result))
    how = {
        "auto": "We used the default method.",
        "pp-spa": "The vertices were found by pp-SPA.",
        "known": "The components were given, and only the weights were fitted.",
    }
    sentences = (
        f"We used simplexkit {attrs['simplexkit_version']}, a package built on pp-SPA (Jin et al. "
        f"2024), to {verb} {count} {view.headline(result)}.",
        "The components had been fitted to other data." * ("applied" in attrs),
        getattr(view, "MODEL", ""),
        how.get(method, f"The vertices were found by the method '{method}'."),
        attrs.get("reason", ""),
        f"The weights of {attrs.get('n_known_rows')} rows were given." * ("n_known_rows" in attrs),
        _about_count(result, count),
        "Standard errors come from refitting random halves of the data." * ("stability" in result),
        f"The fit had these figures: {figures}." * bool(figures),
    )
    return " ".join(filter(None, sentences))
