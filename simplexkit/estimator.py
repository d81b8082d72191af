"""`VertexHunter`, the engine as a scikit-learn transformer."""

from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ._base.checks import check_count, warn
from ._base.frames import as_pandas
from ._base.types import Floats, Matrix
from ._extend.step import VertexStep
from ._fit.registry import METHODS, find_method, warn_of_unused_options
from ._fit.run import run
from ._methods.problem import Settings
from ._rows.blocks import Rows, is_lazy, loaded, unwrap
from ._rows.inputs import as_points, as_sample_weight
from ._weights.held_out import held_out_error
from ._weights.known_rows import KnownRows, KnownWeights
from ._weights.solver import barycentric, weigh
from .errors import InputError

__all__ = ["METHODS", "VertexHunter"]


class VertexHunter(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Find the K corners of which noisy points are mixtures.

    The model is ``x = w @ vertices + noise``, with weights w that are non-negative and sum to one.

    Parameters
    ----------
    n_vertices : int or "auto"
        K, from 2 to d + 1. "auto" chooses it; see `choose_n_vertices`.
    method : str
        "auto" makes several simplices, pp-SPA's among them, and one score picks the best.
        The others are as published: see `METHODS`.
    radius : float, optional
        The radius of the denoise step, for "pp-spa", "d-spa" and "auto". The published default
        is a fifth of the largest distance from the centre; that of "auto" follows the noise.
    min_neighbors : int, optional
        A point with fewer in its ball, itself included, is pruned (default 3). By default "auto"
        prunes only where balls are usually far fuller.
        For "smoothed-spa", the number of points in each median (default half the root of n).
    noise : float, optional
        For "auto": the noise's standard deviation in a row of weight one, if you know it. It
        replaces the one taken from the distances to the hyperplane.
    max_steps : int, optional
        The most steps in each iteration of "auto", "min-volume", "archetypes" and "mcr-als".
    sketch_size : int, "auto" or None
        Methods that iterate work on a weighted sample of this many rows when there are more.
        None always uses every row, and holds them in memory.
    standardize : bool
        Divide each column by its standard deviation first. Vertices keep the input's units.
    seed : int
        For the random directions of "vca", and the starts of "svs".

    Attributes
    ----------
    vertices_ : array of shape (K, d)
    n_vertices_ : int
    scale_ : array of shape (d,), or None
        What each column is divided by when distances are measured, if their noise or units differ.
    nearest_rows_ : array of shape (K,)
        The row of X nearest each vertex.
    radius_, min_neighbors_, n_pruned_
        The denoise step's tuning (None where a method has none) and the rows it pruned.
    outliers_ : array
        Rows that "auto" set aside; with a sketch, those among it.
    sketch_size_ : int or None
        Rows in the sketch; None if the answer is exact.
    choices_ : dict
        What "auto" chose and estimated: the "proposal" that won, its "lead", whether the data
        "shows_simplex", and the "disagreement" of the near-best proposals' weights.
    known_error_ : float or None
        With known weights: the root mean square error of each known row's, when it is left out.
    vertex_names_ : tuple of str
        The names that came with the known weights.
    diagnostics_ : Diagnostics
    vertex_count_ : VertexCount or None
        The evidence for K, when it was chosen.

    References
    ----------
    Jin, Ke, Moryoussef, Tang and Wang, "Improved algorithm and bounds for successive
    projection", ICLR 2024.

    Examples
    --------
    >>> import simplexkit as sk
    >>> X = sk.simulate.points(300, n_features=10, noise=0.1).X
    >>> hunter = sk.VertexHunter(3).fit(X)
    >>> hunter.vertices_.shape, hunter.transform(X).shape
    ((3, 10), (300, 3))
    """

    def __init__(
        self,
        n_vertices: int | Literal["auto"] = 3,
        *,
        method: str = "auto",
        radius: float | None = None,
        min_neighbors: int | None = None,
        noise: float | None = None,
        max_steps: int | None = None,
        sketch_size: int | Literal["auto"] | None = "auto",
        standardize: bool = False,
        seed: int = 0,
    ):
        self.n_vertices = n_vertices
        self.method = method
        self.radius = radius
        self.min_neighbors = min_neighbors
        self.noise = noise
        self.max_steps = max_steps
        self.sketch_size = sketch_size
        self.standardize = standardize
        self.seed = seed

    def fit(
        self,
        X: Matrix,
        y: object = None,
        sample_weight: Matrix | None = None,
        *,
        known_weights: KnownWeights | None = None,
        known_vertices: Matrix | None = None,
    ) -> Self:
        """Hunt the vertices.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix or dask array of shape (n, d)
        y : ignored
        sample_weight : array of shape (n,), optional
            Each row's reliability: a row of weight r counts as the mean of r measurements. Rows of
            weight zero are ignored.
        known_weights : array of shape (n, K), frame or mapping, optional
            The weights of some rows: an array whose other rows are NaN, a frame indexed by row
            name, or a mapping from row name to label. The vertices then come in that order.
        known_vertices : array of shape (m, d), optional
            Vertices that stay fixed and come first. The rest are found.
        """
        row_names = getattr(X, "index", None) if hasattr(X, "iloc") else None
        columns = getattr(known_vertices, "columns", None)
        X = self._points(X, reset=True)
        rows, known = Rows.of(X, as_sample_weight(sample_weight, X.shape[0])), None
        if known_weights is not None:
            known = KnownRows.of(
                known_weights, range(X.shape[0]) if row_names is None else row_names
            )
        if columns is not None:
            known_vertices = self._points(known_vertices, reset=False)
        self._fit_rows(rows, self._step().knowing(rows, known, known_vertices))
        for message in self._hunt.known_rows.cautions if self._hunt.known_rows else ():
            warn(message)
        if self.vertex_count_ is not None and self.vertex_count_.weak:
            warn(self.vertex_count_.caution)
        for message in self.diagnostics_.warnings:
            warn(message)
        return self

    def transform(self, X: Matrix) -> Any:
        """Give each point's weights on the vertices.

        Parameters
        ----------
        X : array of shape (n, d)
            The points, one in each row.

        Returns
        -------
        array of shape (n, K)
            Weights that are not negative and sum to one. They are lazy if X is a dask array.
        """
        check_is_fitted(self, "vertices_")
        points = self._points(X, reset=False)
        if self._hunt.readout is not None:
            return weigh(points, self._hunt.readout, self.n_vertices_)
        return barycentric(points, self.vertices_, scale=self.scale_)

    def score(self, X: Matrix, y: object = None) -> float:
        """Minus the mean squared error of each part of a row, as predicted from its other parts.

        Higher is better. A vertex too many does not raise it, so it can choose K.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix or dask array of shape (n, d)
            Rows that were not fitted.
        y : ignored
            It is there for scikit-learn.

        Returns
        -------
        float
            Higher is better.

        Examples
        --------
        >>> import simplexkit as sk
        >>> X = sk.simulate.points(n_features=10, noise=0.1).X
        >>> few, right = (sk.VertexHunter(k).fit(X[::2]).score(X[1::2]) for k in (2, 3))
        >>> right > few
        True
        """
        check_is_fitted(self, "vertices_")
        rows = Rows.of(self._points(X, reset=False))
        return -held_out_error(rows, self.vertices_, scale=self.scale_)

    def get_feature_names_out(self, input_features: Matrix | None = None) -> Floats:
        """The names that came with the known weights, and numbered ones for the rest."""
        names: Floats = super().get_feature_names_out(input_features)
        names[: len(self.vertex_names_)] = self.vertex_names_
        return names

    def inverse_transform(self, X: Matrix) -> Any:
        """Give the points that have these weights.

        Parameters
        ----------
        X : array of shape (n, K)
            Weights.

        Returns
        -------
        array of shape (n, d)
            The points.
        """
        check_is_fitted(self, "vertices_")
        weights = as_points(X)
        if weights.shape[1] != len(self.vertices_):
            raise InputError(
                f"X has {weights.shape[1]} columns, but there are {len(self.vertices_)} vertices. "
                "Pass weights as transform returns them."
            )
        return weights @ self.vertices_

    def denoise(self, X: Matrix, *, sample_weight: Matrix | None = None) -> Floats:
        """The best estimate of each row without its noise, in memory, of shape (n, d).

        With "auto" each row first moves towards the mean by as much as noise explains of its
        offset. Otherwise it is the nearest point of the simplex.

        Parameters
        ----------
        X : array of shape (n, d)
            The points, one in each row.
        sample_weight : array of shape (n,), optional
            How reliable each row is. A row of weight r counts as the mean of r measurements.

        Returns
        -------
        array of shape (n, d)
            The points without their noise.
        """
        check_is_fitted(self, "vertices_")
        points = loaded(self._points(X, reset=False))
        weight = as_sample_weight(sample_weight, len(points))
        return self._hunt.denoise(points, None if weight is None else np.asarray(weight))

    def _step(self) -> VertexStep:
        find_method(self.method)
        settings = Settings.of(self)
        warn_of_unused_options(self.method, settings)
        return VertexStep(self.method, settings)

    def _fit_rows(self, rows: Rows, step: VertexStep) -> Self:
        """Fit without warning: a resample goes on to diagnose its own result."""
        rows, n_vertices, count = step.settle_count(
            rows, check_count("n_vertices", self.n_vertices)
        )
        self._fitted_step = step
        hunt = self._hunt = run(rows, self.method, replace(step.settings, n_vertices=n_vertices))
        self.known_error_ = hunt.known_rows.error if hunt.known_rows else None
        self.vertex_names_ = hunt.known_rows.names if hunt.known_rows else ()
        self.vertices_ = hunt.vertices
        self.scale_ = hunt.scale
        self.n_vertices_ = self._n_features_out = n_vertices
        self.nearest_rows_ = hunt.nearest_rows
        self.radius_ = hunt.radius
        self.min_neighbors_ = hunt.min_neighbors
        self.n_pruned_ = hunt.n_pruned
        self.outliers_ = hunt.outliers
        self.sketch_size_ = hunt.n_sketched
        self.choices_ = hunt.choices
        assert hunt.diagnostics is not None
        self.diagnostics_ = hunt.diagnostics
        self.vertex_count_ = count
        return self

    def _points(self, X: Any, *, reset: bool) -> Any:
        """Check the shape and column names. The values are checked as each block is read."""
        if hasattr(X, "to_dask_array") and hasattr(X, "columns"):
            validate_data(self, X._meta, reset=reset, skip_check_array=True)
            return as_points(X)
        X = unwrap(as_pandas(X))  # an older scikit-learn sees only pandas's names
        if is_lazy(X) or np.ma.isMaskedArray(X):
            X = validate_data(self, as_points(X), reset=reset, skip_check_array=True)
            if reset and X.shape[0] == 0:
                raise InputError("X has no rows. Pass at least as many as there are vertices.")
            return X
        checks = {"accept_sparse": "csr", "ensure_all_finite": False}
        return as_points(validate_data(self, X, reset=reset, **checks))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
