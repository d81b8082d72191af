"""The evidence for a number of vertices, and the rules that every domain chooses it by."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.checks import MAX_VERTICES
from .._base.types import Floats, Ints
from .._rows.moments import Moments
from ..errors import InputError

MAX_AUTO = 64  # costly values are not sought further; give the number yourself beyond it
_FIRST_LOOK = 16  # values computed at first, where each one is costly
_TRACY_WIDOM = 3.3  # pure noise exceeds this many of its units about once in a thousand
_CLEAR_GAP = 1.25  # between the last value counted and the next, or the evidence is weak
_GAP, _FLOOR_VALUES, _FLOOR_SPREAD = 1.15, 5, 3.0  # the next few must fall by far less than the gap
# Wide data has small gaps, but a flatter floor still. Values that fade smoothly fall by less than
# this share of the gap before them about once in a thousand.
_SHARP = 0.2
_NO_NOISE = 1e-9  # of the last value counted
_ALTERNATIVES, _DISTINCT = 3, 1.2  # how many, and by what factor each differs from the others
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
        Why the evidence is weak; empty if it is not.
    alternatives : tuple of int
        Other good choices, the best first.
    criterion : str
        What ``curve`` measures.
    candidates, curve : array, or None
        Values of K, and the fit at each.
    by_fit : bool
        Whether the curve decided. Otherwise the eigenvalues did.
    """

    n_vertices: int
    rule: str
    values: Floats
    threshold: float
    weakness: str = ""
    alternatives: tuple[int, ...] = ()
    criterion: str = ""
    candidates: Ints | None = None
    curve: Floats | None = None
    by_fit: bool = False

    @classmethod
    def from_result(cls, result: Any) -> "VertexCount":
        """The evidence that an adapter's result holds when its K was chosen."""
        if "count_evidence" not in getattr(result, "data_vars", ()):
            raise InputError("This holds no evidence for K. Fit with the number set to 'auto'.")
        attrs = result.attrs
        values, count = result["count_evidence"].values, len(attrs["n_near_pure"])
        found = cls(
            count, attrs["count_rule"], values, attrs["count_threshold"], attrs["count_weakness"]
        )
        if "count_curve" not in result:
            return found
        return replace(
            found,
            alternatives=tuple(result["count_alternatives"].values.tolist()),
            criterion=attrs["count_criterion"],
            candidates=result["k"].values,
            curve=result["count_curve"].values,
            by_fit=bool(attrs["count_by_fit"]),
        )

    @property
    def advice(self) -> str:
        """Such as "4; also 6 and 9"."""
        others = list(map(str, self.alternatives))
        listed = " and ".join(filter(None, [", ".join(others[:-1]), *others[-1:]]))
        return f"{self.n_vertices}; also {listed}" if others else str(self.n_vertices)

    @property
    def is_blank(self) -> bool:
        """Whether the values are all noise: below the threshold, and flat."""
        first = self.values[:_FLOOR_VALUES]
        return bool(first[0] <= self.threshold and first[0] <= _FLOOR_SPREAD**0.5 * first[-1])

    @property
    def is_clear(self) -> bool:
        """Whether the values drop at K, to a flat floor: the data is K things and noise."""
        after = self.values[self.n_vertices - 1 :][:_FLOOR_VALUES]
        if not len(after) or self.values[self.n_vertices - 2] <= self.threshold:
            return False
        last = self.values[self.n_vertices - 2]
        if after[0] <= _NO_NOISE * last:
            return True
        if len(after) == _FLOOR_VALUES and after[0] < (last / after[0]) ** _SHARP * after[-1]:
            return True
        return bool(
            last > _GAP * after[0]
            and after[0] < min(last / after[0], _FLOOR_SPREAD) ** 0.6 * after[-1]
        )

    @property
    def clear_count(self) -> int:
        """K if the eigenvalues leave no doubt of it, and else zero."""
        return self.n_vertices if self.is_clear and not self.by_fit else 0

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
    elif above == len(values) or above >= MAX_VERTICES:
        gaps = values[:-1] / np.maximum(values[1:], np.finfo(float).tiny)
        above = 1 + int(np.argmax(gaps[: MAX_VERTICES - 1])) if len(gaps) else 1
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


def count_by_fit(
    detected: VertexCount,
    criterion: str,
    candidates: Ints,
    curve: Floats,
    merit: Floats,
    *,
    clear: bool | None = None,
) -> VertexCount:
    """The candidate of most ``merit``, unless the eigenvalues are clear or show nothing at all.

    ``clear`` overrules the values themselves, for a caller that knows more.
    """
    ranked = candidates[np.argsort(-merit, kind="stable")].tolist()
    clear = detected.is_clear if clear is None else clear
    by_fit = bool(ranked) and not clear and not detected.is_blank
    chosen = [ranked[0] if by_fit else detected.n_vertices]
    for count in ranked:
        if len(chosen) <= _ALTERNATIVES and all(
            max(count / k, k / count) >= _DISTINCT for k in chosen
        ):
            chosen.append(count)
    return replace(
        detected,
        n_vertices=chosen[0],
        weakness="" if by_fit or detected.is_clear else detected.weakness,
        alternatives=tuple(chosen[1:]),
        criterion=criterion,
        candidates=candidates,
        curve=curve,
        by_fit=bool(by_fit),
    )


def count_variances(variances: Floats, d: int, n_rows: float, moments: Moments) -> VertexCount:
    """Test each eigenvalue in turn against the noise that the smaller ones imply."""
    rule, n, total = "covariance eigenvalues", max(round(n_rows) - 1, 1), variances.sum()
    variances = variances[: min(n, MAX_VERTICES)]
    rounding = moments.resolution(variances[0]) ** 2
    threshold, above = rounding, 0
    for above, variance in enumerate(variances):
        if variance <= rounding:
            return count_above(variances, rounding, rule)
        left, dof = d - above, max(n - above, 1)
        noise = (total - variances[:above].sum()) / left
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
