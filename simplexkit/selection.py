"""Choosing the number of vertices from the eigenvalues that stand above the noise."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._checks import MAX_VERTICES
from ._inputs import as_points, as_sample_weight
from ._passes.blocks import Rows
from ._passes.moments import principal_axes
from ._passes.threads import single_threaded_blas
from ._types import Floats, Matrix
from .errors import InputError

__all__ = ["VertexCount", "choose_n_vertices"]

MAX_AUTO = 64  # no rule looks further; give the number yourself beyond it
_FIRST_LOOK = 16  # values computed at first, where each one is costly
_TRACY_WIDOM = 3.3  # pure noise exceeds this many of its units about once in a thousand
_CLEAR_GAP = 1.25  # between the last value counted and the next, or the evidence is weak
_FLOOR_DIMENSIONS = 2  # one small eigenvalue could as well be signal; two alike are a floor
_LONE_GAP = 5.0  # a lone last eigenvalue this far below the others is taken for noise


@dataclass(frozen=True)
class VertexCount:
    """A choice of K, with its evidence.

    Attributes
    ----------
    n_vertices : int
    rule : str
        What ``values`` are.
    values : array
        In decreasing order. The first speaks for a second vertex, the next for a third, and so on.
    threshold : float
        What noise alone would stay below.
    weakness : str
        Why the evidence is weak; empty if it is clear.
    """

    n_vertices: int
    rule: str
    values: Floats
    threshold: float
    weakness: str = ""

    @classmethod
    def from_result(cls, result: Any) -> "VertexCount":
        """The evidence that an adapter's result holds when its K was chosen."""
        if "count_evidence" not in getattr(result, "data_vars", ()):
            raise InputError("This holds no evidence for K. Fit with the number set to 'auto'.")
        attrs = result.attrs
        values, count = result["count_evidence"].values, len(attrs["n_near_pure"])
        return cls(
            count, attrs["count_rule"], values, attrs["count_threshold"], attrs["count_weakness"]
        )

    @property
    def weak(self) -> bool:
        return bool(self.weakness)

    @property
    def caution(self) -> str:
        """The weakness as a sentence for the user; empty if there is none."""
        return self.weakness and f"The evidence for K = {self.n_vertices} is weak: {self.weakness}."


def count_above(values: Floats, threshold: float, rule: str) -> VertexCount:
    """One vertex more than there are values above the threshold. Some should be below it."""
    above = int(np.sum(values > threshold))
    weakness = ""
    if above == 0:
        above, weakness = 1, "nothing stands above the noise, so the least possible was taken"
    elif above == len(values) or above >= MAX_AUTO:
        gaps = values[:-1] / np.maximum(values[1:], np.finfo(float).tiny)
        above = 1 + int(np.argmax(gaps[: MAX_AUTO - 1])) if len(gaps) else 1
        weakness = "the values never fall to the noise, so their largest gap was taken"
    elif values[above - 1] < _CLEAR_GAP * values[above]:
        weakness = "the values fade into the noise with no clear gap"
    shown = values[: max(2 * above, above + 10)]
    return VertexCount(above + 1, rule, shown, float(threshold), weakness)


def count_incrementally(
    leading: Callable[[int], Floats], available: int, threshold: float, rule: str
) -> VertexCount:
    """As `count_above`, asking for ever more of the costly values until some fall below."""
    most, count = min(available, MAX_AUTO), _FIRST_LOOK
    while True:
        values = leading(min(count, most))
        if count >= most or values[-1] <= threshold:
            return count_above(values, threshold, rule)
        count *= 2


def noise_edge(n_rows: float, n_columns: float) -> float:
    """The largest eigenvalue that the covariance of unit white noise is likely to have."""
    a, b = np.sqrt(max(n_rows - 0.5, 0.5)), np.sqrt(n_columns - 0.5)
    return float(((a + b) ** 2 + _TRACY_WIDOM * (a + b) * (1 / a + 1 / b) ** (1 / 3)) / n_rows)


@single_threaded_blas()
def count_for_rows(rows: Rows) -> VertexCount:
    """Test each eigenvalue in turn against the noise that the smaller ones imply."""
    rule, d = "covariance eigenvalues", rows.n_columns
    moments, variances, _ = principal_axes(rows, min(d, MAX_AUTO + 1))
    n = max(moments.n_rows - 1, 1)
    variances = variances[: min(n, MAX_VERTICES)]
    rounding = moments.resolution(variances[0]) ** 2
    threshold, above = rounding, 0
    for above, variance in enumerate(variances):
        if variance <= rounding:
            return count_above(variances, rounding, rule)
        left, dof = d - above, max(n - above, 1)
        noise = (moments.total_variance - variances[:above].sum()) / left
        threshold = noise * noise_edge(dof, left)
        rest = variances[above:]
        exact_rank = rest[-1] <= rounding and above + np.sum(rest > rounding) < min(n, d)
        if variance <= threshold and not exact_rank:
            break
    if d - above >= _FLOOR_DIMENSIONS:
        return count_above(variances, threshold, rule)
    lone_gap = d > 1 and variances[-2] > _LONE_GAP * variances[-1]
    weakness = "there are too few columns to tell noise from signal"
    return VertexCount(d if lone_gap else d + 1, rule, variances, float(threshold), weakness)


def choose_n_vertices(X: Matrix, *, sample_weight: Matrix | None = None) -> VertexCount:
    """Choose K for points whose noise is about the same in every column, in one pass."""
    X = as_points(X)
    return count_for_rows(Rows.of(X, as_sample_weight(sample_weight, X.shape[0])))
