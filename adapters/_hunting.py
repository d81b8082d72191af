"""The vertex step as a plug-in: a method's name, a configured hunter, or anyone's estimator."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from sklearn.base import clone

from simplexkit._blocks import Rows
from simplexkit._checks import check_choice, check_count, check_integer
from simplexkit._types import Floats
from simplexkit.diagnostics import Diagnostics, summarise
from simplexkit.errors import InputError
from simplexkit.estimator import METHODS, VertexHunter
from simplexkit.uncertainty import Uncertainty, resample


@dataclass(frozen=True)
class Found:
    """Vertices, and what goes into a result's attributes about how they were found."""

    vertices: Floats
    settings: dict[str, Any] = field(default_factory=dict)
    diagnostics: Diagnostics | None = None
    hunter: VertexHunter | None = None  # fitted, unless the estimator was someone else's


@dataclass(frozen=True)
class VertexStep:
    estimator: Any
    n_resamples: int = 0

    @classmethod
    def of(cls, method: Any, n_resamples: int = 0) -> "VertexStep":
        if n_resamples != 0:
            check_integer("n_resamples", n_resamples, 2)
        if isinstance(method, str):
            method = VertexHunter("auto", method=check_choice("method", method, METHODS))
        if isinstance(method, type) or not callable(getattr(method, "fit", None)):
            raise InputError(
                f"method must be one of {', '.join(METHODS)}, or an estimator with fit and "
                f"vertices_, not {method!r}."
            )
        return cls(method, n_resamples)

    @property
    def is_ours(self) -> bool:
        return type(self.estimator) is VertexHunter

    @property
    def is_auto(self) -> bool:
        """Whether to run our own pipeline around the step, instead of the published one."""
        return self.is_ours and self.estimator.method == "auto"

    def count(self, name: str, asked: Any) -> int | None:
        """K: the adapter's argument, else the estimator's own; None if it is to be chosen."""
        return check_count(
            name, getattr(self.estimator, "n_vertices", "auto") if asked is None else asked
        )

    def with_defaults(self, **defaults: Any) -> "VertexStep":
        """Fill in the parameters of our own hunter that the user left at None."""
        unset = {
            name: value for name, value in defaults.items() if getattr(self.estimator, name) is None
        }
        return replace(self, estimator=clone(self.estimator).set_params(**unset))

    def run(self, rows: Rows, n_vertices: int) -> Found:
        if not self.is_ours:
            return self._run_foreign(rows, n_vertices)
        hunter = clone(self.estimator).set_params(n_vertices=n_vertices)
        hunter._fit_rows(rows)
        settings = {
            "method": hunter.method,
            "radius": hunter.radius_,
            "min_neighbors": hunter.min_neighbors_,
            "n_pruned": hunter.n_pruned_,
            "n_outliers": len(hunter.outliers_),
            "sketch_size": hunter.sketch_size_ or 0,
            **hunter.choices_,
        }
        return Found(hunter.vertices_, settings, hunter.diagnostics_, hunter)

    def uncertainty(self, rows: Rows, found: Found) -> Uncertainty | None:
        return self.resample(lambda half: self.run(half, len(found.vertices)).vertices, rows, found)

    def resample(self, refit: Any, rows: Rows, found: Found) -> Uncertainty | None:
        if not self.n_resamples:
            return None
        return resample(refit, found.vertices, rows, self.n_resamples, seed=0)

    def _run_foreign(self, rows: Rows, n_vertices: int) -> Found:
        """It is given a plain array, so the rows must fit in memory."""
        points = rows.gather().values
        # Resamples run side by side, so each needs an estimator of its own.
        estimator = clone(self.estimator, safe=False) if self.n_resamples else self.estimator
        estimator.fit(points)
        name, expected = type(estimator).__name__, (n_vertices, points.shape[1])
        vertices = np.array(getattr(estimator, "vertices_", np.nan), dtype=np.float64)
        if vertices.shape != expected or not np.isfinite(vertices).all():
            raise InputError(
                f"After fit, {name}.vertices_ must be finite and of shape {expected}, but it has "
                f"shape {vertices.shape}. Set it up for {n_vertices} vertices."
            )
        ones = np.ones(len(points))
        return Found(
            vertices, {"method": name}, summarise(points, vertices, count=ones, weight=ones)
        )
