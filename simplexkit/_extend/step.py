"""The vertex step of a domain: a method's name, a configured hunter, or anyone's estimator."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from inspect import signature
from typing import Any, TypeAlias

import numpy as np

from .._auto.count import count_for_rows
from .._base.arrays import round_to_float32
from .._base.checks import check_count, check_integer, warn
from .._base.types import Bools, Floats, Ints, Matrix, VertexEstimator
from .._fit.registry import METHODS, find_method, given_options, warn_of_unused_options
from .._fit.run import check_shape, checked_vertices, run, standardized
from .._methods.problem import Hunt, Neighbourhoods, Settings
from .._rows.blocks import Block, Rows
from .._rows.inputs import as_known_vertices
from .._rows.summary import Summary
from .._stats.resampling import Uncertainty, resample
from .._stats.vertex_count import VertexCount
from .._weights.known_rows import KnownRows
from .._weights.linear_map import LinearWeightMap
from ..diagnostics import Diagnostics, revised, summarise
from ..errors import InputError


@dataclass(frozen=True)
class Found:
    """Vertices, and what goes into a result about how they were found."""

    vertices: Floats
    settings: dict[str, Any] = field(default_factory=dict)
    diagnostics: Diagnostics | None = None
    uncertainty: Uncertainty | None = None
    count: VertexCount | None = None  # the evidence for K, if it was chosen
    outcome: Hunt | None = None  # nearest rows, outliers and `denoise`; not from an estimator
    known_rows: KnownRows | None = None  # with what was predicted for them
    steadiness: Floats | None = None  # of each component, from 0 to 1: how far the starts agree

    @property
    def scale(self) -> Floats | None:
        """What to pass to `barycentric`, if columns were given other units."""
        return None if self.outcome is None else self.outcome.scale

    @property
    def readout(self) -> LinearWeightMap | None:
        """What gives the weights in place of `barycentric`, if known rows calibrated them."""
        return None if self.outcome is None else self.outcome.readout

    def warning(self, *messages: str) -> Found:
        """With further warnings, of a domain's own."""
        assert self.diagnostics is not None
        warnings = (*self.diagnostics.warnings, *messages)
        return replace(self, diagnostics=replace(self.diagnostics, warnings=warnings))

    def reordered(self, order: Ints) -> Found:
        """With the vertices, and all that describes each, in another order."""
        diagnostics, scatter = self.diagnostics, self.uncertainty
        return replace(
            self,
            vertices=self.vertices[order],
            steadiness=None if self.steadiness is None else self.steadiness[order],
            diagnostics=diagnostics
            and replace(diagnostics, n_near_pure=diagnostics.n_near_pure[order]),
            uncertainty=scatter
            and Uncertainty(
                scatter.standard_errors[order],
                scatter.stability[order],
                scatter.replicates[:, order],
            ),
        )

    def revised(self, weights: Floats, vertices: Floats | None = None, **settings: object) -> Found:
        """Diagnosed again, by the better weights or vertices that a domain made of these."""
        assert self.diagnostics is not None
        diagnostics = revised(self.diagnostics, weights, vertices)
        return replace(self, settings=self.settings | settings, diagnostics=diagnostics)


@dataclass(frozen=True)
class VertexStep:
    """What a fit's ``method`` and ``n_resamples`` ask for."""

    method: str = "auto"
    settings: Settings = field(default_factory=Settings)
    estimator: Any = None  # someone else's, in place of the two above
    own_count: object = "auto"
    n_resamples: int = 0

    @classmethod
    def of(cls, method: Method, n_resamples: int = 0, **options: Any) -> VertexStep:
        """``options`` are parameters of `VertexHunter`, for a method given by name."""
        if n_resamples != 0:
            check_integer("n_resamples", n_resamples, 2)
        if isinstance(method, cls):
            return replace(method, n_resamples=n_resamples)
        count, settings = getattr(method, "n_vertices", "auto"), Settings(**options)
        # Not imported here: scikit-learn is slow to load, and a hunter's maker has loaded it.
        if type(method) is getattr(sys.modules.get("simplexkit.estimator"), "VertexHunter", None):
            method, settings = vars(method)["method"], Settings.of(method)
        if isinstance(method, str):
            find_method(method)
            warn_of_unused_options(method, settings)
            return cls(method, settings, None, count, n_resamples)
        if isinstance(method, type) or not callable(getattr(method, "fit", None)):
            raise InputError(
                f"method must be one of {', '.join(METHODS)}, or an estimator with fit and "
                f"vertices_, not {method!r}."
            )
        return cls(type(method).__name__, settings, method, count, n_resamples)

    @property
    def is_auto(self) -> bool:
        """Whether a domain should run its own pipeline around the step, or the published one."""
        return self.estimator is None and self.method == "auto"

    def count(self, name: str, asked: object) -> int | None:
        """K: the argument called ``name``, else the estimator's own; None if it is to be chosen."""
        return check_count(name, self.own_count if asked is None else asked)

    def with_defaults(self, **defaults: Any) -> VertexStep:
        """Fill in the parameters that the user left at None."""
        unset = {k: v for k, v in defaults.items() if getattr(self.settings, k) is None}
        return replace(self, settings=replace(self.settings, **unset))

    def standardized(self) -> VertexStep:
        if self.estimator is not None:
            raise InputError(
                "standardize applies to a method given by name. Scale the columns yourself."
            )
        return replace(self, settings=replace(self.settings, standardize=True))

    def for_spectra(self) -> VertexStep:
        """Tell "auto" that rows are not negative, and that their brightness may vary."""
        return replace(self, settings=replace(self.settings, spectra=True))

    def with_neighbours(
        self, rows: Ints, *, homogeneity: Floats, corroborated: Bools, n_shared_factors: int
    ) -> VertexStep:
        """Tell "auto" what spectra that lie side by side show. Named methods do not use it.

        Parameters
        ----------
        rows : array of int
            The numbers of the rows in the `Summary`'s sample, or of all the rows.
        homogeneity : array of float
            For each of them: near one inside a patch, and near zero, but positive, on a border.
        corroborated : array of bool
            For each of them, whether its neighbours resemble it. If so, it is no outlier.
        n_shared_factors : int
            The directions in which rows vary with their neighbours. If they are more than the
            vertices, what lies off the simplex is not taken for noise.

        Examples
        --------
        >>> even = np.array([0.9, 0.1, 0.8])
        >>> step = VertexStep().for_spectra().with_neighbours(
        ...     np.arange(3), homogeneity=even, corroborated=even > 0.5, n_shared_factors=2
        ... )
        """
        order = np.argsort(rows)
        known = Neighbourhoods(
            rows[order], round_to_float32(homogeneity[order]), rows[corroborated], n_shared_factors
        )
        return replace(self, settings=replace(self.settings, neighbourhoods=known))

    def naming(self, columns: Iterable[object]) -> VertexStep:
        """Tell warnings what to call the columns."""
        names = tuple(map(str, columns))
        return replace(self, settings=replace(self.settings, column_names=names))

    def accounted_for(self, found: Found, *, sampled: bool = False) -> Found:
        """With a warning for each option that a domain's own pipeline passed over."""
        unused = given_options(self.settings) if self.is_auto and found.outcome is None else []
        cautions = [
            f"{name} had no effect, because the vertices came from groups of rows. To use it, "
            "name a method such as 'pp-spa'."
            for name in unused
            if name != "seed"
        ]
        if sampled and self.is_auto and self.settings.sketch_size != "auto":
            cautions.append(
                "sketch_size (--exact) does not change the sample of rows from which 'auto' starts "
                "on counts. Every row is used in the passes that follow."
            )
        return found.warning(*cautions)

    def check_can_know(self, what: str) -> None:
        if not self.is_auto:
            raise InputError(
                f"{what} needs method='auto': {self.method} runs as published, and cannot use it."
            )

    def knowing(
        self, rows: Rows, known_rows: KnownRows | None = None, vertices: Matrix | None = None
    ) -> VertexStep:
        """With rows whose weights are known, or with vertices that stay fixed and come first."""
        if known_rows is None and vertices is None:
            return self
        self.check_can_know("known_weights" if vertices is None else "A known vertex")
        if known_rows is None:
            fixed = as_known_vertices(vertices, rows.n_columns)
            return replace(self, settings=replace(self.settings, known_vertices=fixed))
        if vertices is not None:
            raise InputError(
                "Give known weights or known vertices, not both. A known vertex can be added to "
                "the data as a row of known weights."
            )
        wanted = known_rows.rows
        block = rows.reduce(lambda part: part.take(np.isin(part.index, wanted)), Block.join)
        known_rows.among(np.isin(np.arange(rows.n_rows), block.index), "cannot be used in the fit")
        values = block.values[np.searchsorted(block.index, known_rows.rows)].astype(np.float64)
        known_rows = replace(known_rows, values=values)
        return replace(self, settings=replace(self.settings, known_rows=known_rows))

    def settle_count(
        self, rows: Rows, n_vertices: int | None
    ) -> tuple[Rows, int, VertexCount | None]:
        """The rows, perhaps now summarised; K; and its evidence, if it had to be chosen."""
        fixed, known = self.settings.known_vertices, self.settings.known_rows
        least = 0
        if known:
            rows = rows if n_vertices else self.summarised(rows)
            n_vertices = known.count(n_vertices, lambda: self.choose(rows).clear_count)
        if fixed is not None and (least := len(fixed)) > (n_vertices or least):
            raise InputError(
                f"{least} vertices were given, but {n_vertices} asked for. Ask for {least} or more."
            )
        if n_vertices is not None:
            return rows, n_vertices, None
        rows = self.summarised(rows)
        evidence = self.choose(rows)
        return (
            (rows, least, None)
            if evidence.n_vertices < least
            else (rows, evidence.n_vertices, evidence)
        )

    def run(self, rows: Rows, n_vertices: int | None) -> Found:
        """Hunt, and resample if that was asked for. With no number, choose one first."""
        rows, count, evidence = self.settle_count(rows, n_vertices)
        found = self.run_once(rows, count)
        scatter = self.scatter(found, rows, self.n_resamples) if self.n_resamples else None
        return replace(found, count=evidence, uncertainty=scatter)

    def scatter(self, found: Found, rows: Rows, n_resamples: int, seed: int = 0) -> Uncertainty:
        """Of the vertices that this step found, over random halves of the rows."""
        known, vertices = self.settings.known_rows, found.vertices

        def refit(half: Rows, own_seed: int) -> Floats:
            step = self
            if known is not None and found.diagnostics is not None:
                scale = np.ones(rows.n_columns) if found.scale is None else found.scale
                noise = np.nan_to_num(found.diagnostics.noise) * scale
                again = known.remeasured(vertices, noise, own_seed)
                step = replace(self, settings=replace(self.settings, known_rows=again))
            return step.run_once(half, len(vertices)).vertices

        return resample(refit, vertices, rows, n_resamples, seed)

    def summarised(self, rows: Rows) -> Rows:
        """The rows with their summary, so that choosing K and hunting share one pass."""
        check_shape(rows, 2)
        return replace(rows, summary=Summary.of(rows, self.settings.sketch_size))

    def choose(self, rows: Rows) -> VertexCount:
        rows = standardized(rows)[0] if self.settings.standardize else rows
        return count_for_rows(rows, spectra=self.settings.spectra)

    def resampled(self, fit: Callable[[Rows], Found], rows: Rows) -> Found:
        """Call a fit of a domain's own on all the rows, and then on each resample."""
        found = fit(rows)
        if not self.n_resamples:
            return found
        scatter = resample(
            lambda half, _: fit(half).vertices, found.vertices, rows, self.n_resamples, seed=0
        )
        return replace(found, uncertainty=scatter)

    def run_once(self, rows: Rows, n_vertices: int) -> Found:
        if self.estimator is not None:
            return self._run_foreign(rows, n_vertices)
        hunt = run(rows, self.method, replace(self.settings, n_vertices=n_vertices))
        settings = {
            "method": self.method,
            "radius": hunt.radius,
            "min_neighbors": hunt.min_neighbors,
            "n_pruned": hunt.n_pruned,
            "n_outliers": len(hunt.outliers),
            "sketch_size": hunt.n_sketched or 0,
            **hunt.choices,
        }
        if self.settings.known_vertices is not None:
            settings["n_known_vertices"] = len(self.settings.known_vertices)
        return Found(
            hunt.vertices, settings, hunt.diagnostics, outcome=hunt, known_rows=hunt.known_rows
        )

    def _run_foreign(self, rows: Rows, n_vertices: int) -> Found:
        """It is given a plain array, so the rows must fit in memory."""
        from sklearn.base import clone

        block, estimator = rows.gather(), clone(self.estimator, safe=False)
        points = block.values
        if np.ptp(block.weight) == 0:
            estimator.fit(points)
        elif "sample_weight" in signature(estimator.fit).parameters:
            estimator.fit(points, sample_weight=block.weight)
        else:
            warn(f"{self.method}.fit takes no sample_weight, so all rows counted the same.")
            estimator.fit(points)
        vertices = checked_vertices(
            getattr(estimator, "vertices_", np.nan),
            (n_vertices, points.shape[1]),
            f"After fit, {self.method}.vertices_",
        )
        ones = np.ones(len(points))
        diagnostics = summarise(points, vertices, inflation=ones, weight=block.weight)
        return Found(vertices, {"method": self.method}, diagnostics)


Method: TypeAlias = str | VertexEstimator | VertexStep
