"""Unmixing as a scikit-learn transformer."""

from typing import Self

import numpy as np
import pandas as pd
import xarray as xr
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from simplexkit.errors import InputError
from simplexkit.extend import Count, Floats, KnownWeights, Matrix, Method, as_rows, held_out_error

from .._shared.data.frames import in_memory
from .._shared.results.estimator import Transformer
from .._shared.results.known_weights import by_position
from .api import unmix
from .apply import CubeModel, pixel_abundances
from .inputs.decode import decoded
from .inputs.layout import as_cube, wavelengths


class Unmixer(Transformer):
    """`unmix` as a transformer from spectra to abundances.

    X is (pixels, bands), and gives (pixels, K); or a cube, and gives (y, x, K). A pixel that
    lacks half its bands has NaN abundances.

    Parameters
    ----------
    n_endmembers : int or "auto"
        K, the number of endmembers.
    model : {"linear", "scaled", "normalized", "auto"}
        How abundances are fitted; see `unmix`.
    method : str or estimator
        "auto", the name of a published method, or any estimator with ``fit`` and ``vertices_``.

    Attributes
    ----------
    endmembers_, components_ : array of shape (K, bands)
        NaN on bands that were left out.
    result_ : Dataset
        What `unmix` returned, without the maps.

    Examples
    --------
    >>> import simplexkit as sk
    >>> cube = sk.simulate.cube((20, 30), n_endmembers=3, n_bands=40).cube
    >>> Unmixer(3).fit_transform(cube.reshape(-1, 40)).shape
    (600, 3)
    """

    def __init__(self, n_endmembers: Count = 3, *, model: str = "linear", method: Method = "auto"):
        self.n_endmembers = n_endmembers
        self.model = model
        self.method = method

    def fit(
        self, X: Matrix, y: object = None, *, known_weights: KnownWeights | None = None
    ) -> Self:
        """Find the endmembers.

        Parameters
        ----------
        X : array of shape (pixels, bands), or a cube
            The spectra.
        y : ignored
            It is there for scikit-learn.
        known_weights : array of shape (n, K), frame or mapping, optional
            The weights of some rows. In an array, the other rows are NaN.

        Returns
        -------
        self
            The fitted estimator.
        """
        if known_weights is not None and isinstance(X, pd.DataFrame):
            known_weights = by_position(known_weights, X.index)
        result = unmix(
            self._cube(X, reset=True),
            self.n_endmembers,
            model=self.model,
            method=self.method,
            known_weights=known_weights,
        )
        self.result_ = result.drop_dims(result["residual"].dims)
        self.endmembers_ = self.components_ = result["endmembers"].values
        return self

    def transform(self, X: Matrix) -> Floats:
        """Give the abundances of the fitted endmembers.

        Parameters
        ----------
        X : array of shape (pixels, bands), or a cube
            The spectra.

        Returns
        -------
        array of shape (pixels, K), or (y, x, K)
            The abundances.
        """
        check_is_fitted(self, "endmembers_")
        found = pixel_abundances(self.result_, self._cube(X, reset=False))
        return found if _is_cube(X) else found[:, 0]

    def score(self, X: Matrix, y: object = None) -> float:
        """Minus the mean squared error of each part of a spectrum, as predicted from the rest."""
        check_is_fitted(self, "endmembers_")
        cube = self._cube(X, reset=False)
        spectra = CubeModel.of(cube, self.result_).spectra
        assert spectra is not None
        bands = np.isfinite(spectra[0])
        pixels = cube.values[..., bands].reshape(-1, bands.sum())
        rows = as_rows(pixels[np.isfinite(pixels).all(axis=1)])
        linear = self.result_.attrs["model"] == "linear"
        return -held_out_error(rows, spectra[:, bands], sum_to_one=linear)

    def inverse_transform(self, X: Matrix) -> Floats:
        """The spectra that have the abundances X."""
        check_is_fitted(self, "endmembers_")
        spectra: Floats = np.asarray(X) @ self.endmembers_
        return spectra

    def _cube(self, X: Matrix, *, reset: bool) -> xr.DataArray:
        """A table of spectra is a cube one pixel wide."""
        if not _is_cube(X):
            return as_cube(
                validate_data(self, in_memory(X), reset=reset, ensure_all_finite="allow-nan")[
                    :, None
                ]
            )
        cube = decoded(as_cube(X))
        if reset:
            self.n_features_in_ = cube.shape[2]
            self.__dict__.pop("feature_names_in_", None)
        if wavelengths(cube, cube.dims[2]) is None and cube.shape[2] != self.n_features_in_:
            raise InputError(
                f"The cube has {cube.shape[2]} bands, but {self.n_features_in_} were fitted."
            )
        return cube

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.three_d_array = True
        return tags


def _is_cube(X: Matrix) -> bool:
    return len(getattr(X, "shape", ())) == 3
