"""Mean weights by group or along a number, with intervals that allow for clusters."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit, fdtrc, logit, stdtr, stdtrit

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints, group_means, warn

from ..data.domains import domain_of, shown_names
from ..data.types import Variables
from .design import FEW_VALUES, Design, covariates, of_groups, of_trend
from .observations import Column, Columns, NoRowsError, Observations, listed, observations
from .regression import Estimates, Regression
from .shrinkage import kept_share

_ERROR_RATE = 0.05
_GROUPING, _SURELY = 2.0, 1e-3  # times the variance of independent rows; and the chance of that
_ABSENT = {"significant": False, "n_rows": 0}
_EDGE = 1e-9  # keeps a mean off 0 and 1, where its logit has no value


def _interval(means: Estimates, overall: Floats, kept: float) -> tuple[Floats, Floats]:
    """On the logit scale, since a small share scatters more upwards than downwards.

    It reaches further on the side where the mean would be without its shrinkage.
    """
    centre = means.values.clip(_EDGE, 1 - _EDGE)
    reach = stdtrit(means.freedom, 1 - _ERROR_RATE / 2) * means.errors
    # A curve or an adjusted mean can reach zero, where the logit would make any error endless.
    slope = np.maximum(centre * (1 - centre), means.errors + _EDGE)
    low, high = (expit(logit(centre) + sign * reach / slope) for sign in (-1, 1))
    near_edge = centre * (1 - centre) < means.errors
    low, high = (np.where(near_edge, centre + s * reach, v) for s, v in ((-1, low), (1, high)))
    shift = (means.values - overall) * (1 / kept - 1)
    return (low + np.minimum(shift, 0)).clip(0, 1), (high + np.maximum(shift, 0)).clip(0, 1)


def _differences(found: Estimates, kept: float, dims: tuple[str, str]) -> Variables:
    """Corrected by Bonferroni's rule. Two components are one test, as they sum to one."""
    n_pairs, count = found.values.shape
    n_tests = max(n_pairs, 1) * (count if count > 2 else 1)
    # A small group in which a rare component is absent would seem to have no error at all.
    errors = np.maximum(np.maximum(found.errors, found.plain_errors), _EDGE)
    reach = stdtrit(found.freedom, 1 - _ERROR_RATE / 2 / n_tests) * errors
    chance = np.minimum(2 * n_tests * stdtr(found.freedom, -np.abs(found.values) / errors), 1)
    ends = found.values, found.values / kept
    return {
        "difference": (dims, found.values),
        "difference_low": (dims, (np.minimum(*ends) - reach).clip(-1, 1)),
        "difference_high": (dims, (np.maximum(*ends) + reach).clip(-1, 1)),
        "p_value": (dims, chance),
        "significant": (dims, chance < _ERROR_RATE),
    }


def _grouping_columns(
    rows: Observations, residuals: Floats, clusters: Ints | None
) -> Iterator[tuple[float, str]]:
    """Those within whose values the residuals are alike, by an analysis of variance."""
    firsts: Ints | slice = slice(None)
    if clusters is not None:
        firsts = np.unique(clusters, return_index=True)[1]
        residuals = group_means(residuals, np.ones(len(residuals)), clusters)[0]
    for name, values in rows.others.items():
        codes = pd.factorize(values, use_na_sentinel=False)[0]
        if clusters is not None and not np.array_equal(codes[firsts][clusters], codes):
            continue
        codes = codes[firsts]
        n, n_levels = len(codes), codes.max() + 1
        if 2 < n_levels <= n / 2:
            means = group_means(residuals, np.ones(n), codes)[0][codes]
            between = np.sum((means - residuals.mean(axis=0)) ** 2) / (n_levels - 1)
            ratio = between / (np.sum((residuals - means) ** 2) / (n - n_levels) + _EDGE**2)
            if ratio > _GROUPING and fdtrc(n_levels - 1, n - n_levels, ratio) < _SURELY:
                yield -ratio * (n_levels - 1), name


def _cautions(
    rows: Observations, design: Design, means: Estimates, alike: list[str]
) -> Iterator[str]:
    if alike:
        yield (
            f"Rows with the same {' or '.join(map(repr, alike[:3]))} are alike, so they are not "
            "independent, and the intervals may be far too narrow. Set "
            f"cluster={alike[0]!r} (--cluster), or adjust for it."
        )
    if (unknown := np.isnan(means.errors[:, 0])).any():
        unit = f"one value of {rows.cluster_name}" if rows.cluster_name else "one row"
        yield (
            f"{unknown.sum()} of the {len(unknown)} means, such as that of "
            f"{design.groups[unknown][0]}, rest on {unit}, and have no interval."
        )


def _sizes(rows: Observations, codes: Ints, dim: str) -> Variables:
    sizes: Variables = {"n_rows": ("group", np.bincount(codes, rows.counts).astype(np.int64))}
    if rows.hectares is not None:
        covered = [np.bincount(codes, rows.hectares * column) for column in rows.weights.T]
        sizes["hectares"] = ("group", dim), np.transpose(covered)
    return sizes


def _compared(result: xr.Dataset, rows: Observations, trend: bool | None) -> xr.Dataset:
    dim, n = domain_of(result).component, len(rows.weights)
    mass = next((m for m in (rows.hectares, rows.counts) if m is not None), np.ones(n))
    clusters = None if rows.cluster is None else pd.factorize(rows.cluster)[0]
    n_clusters = n if clusters is None else int(clusters.max()) + 1
    if trend is None:
        numeric = rows.by.dtype.kind in "iufM" and not rows.is_zones
        trend = numeric and len(np.unique(rows.by)) > FEW_VALUES
    design = (
        of_trend(rows.by, n_clusters, rows.by_name)
        if trend
        else of_groups(rows.by, mass, rows.by_name)
    )
    if len(design.groups) < 2 and not rows.is_zones:
        raise InputError(f"Every row has the same {rows.by_name}, so there is nothing to compare.")
    others = covariates(rows.adjust, mass)
    fit = Regression.fit(np.hstack([design.columns, others]), rows.weights, mass)
    contrasts = np.pad(
        np.vstack([design.means, design.differences]), [(0, 0), (0, others.shape[1])]
    )
    found, split = fit.estimates(contrasts, clusters), len(design.means)
    means, differences = (
        Estimates(*(part[some] for part in vars(found).values()))
        for some in (slice(split), slice(split, None))
    )
    kept, overall = kept_share(result, rows.weights), mass @ rows.weights / mass.sum()
    low, high = _interval(means, overall, kept)
    variables = {
        "mean": means.values.clip(0, 1),
        "low": low,
        "high": high,
        "standard_error": means.errors,
        "unshrunk_mean": (overall + (means.values - overall) / kept).clip(0, 1),
    }
    alike = [name for _, name in sorted(_grouping_columns(rows, fit.residuals, clusters))]
    return xr.Dataset(
        {name: (("group", dim), values) for name, values in variables.items()}
        | _differences(differences, kept, ("pair", dim))
        | ({} if design.codes is None else _sizes(rows, design.codes, dim)),
        {
            "group": design.groups,
            dim: result[dim].values,
            "name": (dim, np.array(shown_names(result), object)),
            "first": ("pair", design.firsts),
            "second": ("pair", design.seconds),
        },
        {
            "by": rows.by_name,
            "trend": int(trend),
            "cluster": rows.cluster_name,
            "n_clusters": n_clusters,
            "adjust": ", ".join(rows.adjust),
            "kept_share": kept,
            "warnings": "\n".join(_cautions(rows, design, means, alike)),
        },
    )


def compare(
    result: xr.Dataset,
    by: Column,
    *,
    cluster: Column | None = None,
    adjust: Columns | None = None,
    trend: bool | None = None,
) -> xr.Dataset:
    """Give each component's mean weight in each group of rows, or along a number or a date.

    The components are taken as given, so the intervals do not hold their error.

    Parameters
    ----------
    result : Dataset
        The result of a fit, in any domain.
    by : str, array, Series or mapping
        The name of a detail of the rows, or a value for each. For an image it is a map of zones,
        in which NaN is no zone, or polygons; either may be a file.
    cluster : as ``by``, optional
        What rows have in common that makes them alike, such as their speaker or site. Passages
        are clustered by their document, and pixels by square blocks, unless you say otherwise.
    adjust : as ``by``, or a list of such, optional
        What to hold equal between the groups. A number is taken to act along a straight line.
    trend : bool, optional
        Whether to fit a smooth curve. By default it is, for over 12 different numbers or dates.

    Returns
    -------
    Dataset
        ``mean``, ``low`` and ``high`` (95%), by ``group`` and component. For each ``pair``, the
        ``difference`` of its ``second`` from its ``first``, with ``difference_low``,
        ``difference_high``, ``p_value`` and ``significant``, all corrected for their number.
        Zones on the ground also have ``hectares``, and a stack of dates is compared at each.

    Examples
    --------
    >>> import networkx as nx
    >>> from simplexkit.adapters.network import mixed_membership
    >>> found = compare(mixed_membership(nx.karate_club_graph(), 2), "club")
    >>> found["group"].values.tolist(), bool(found["significant"].all())
    (['Mr. Hi', 'Officer'], True)
    """
    is_stack = "time" in result[domain_of(result).weights].dims
    dates = [result.isel(time=t) for t in range(result.sizes["time"])] if is_stack else [result]
    parts, failures = [], []
    for date in dates:
        try:
            part = _compared(date, observations(date, by, cluster, listed(adjust)), trend)
            parts.append(part.assign_coords(time=date["time"].values) if is_stack else part)
        except NoRowsError as error:
            failures.append(error)
    if not parts:
        raise failures[0]
    for caution in dict.fromkeys(c for p in parts for c in p.attrs["warnings"].splitlines()):
        warn(caution)
    if not is_stack:
        return parts[0]
    # A zone may be under cloud on some dates, so pairs are matched by their groups.
    paired = [part.set_index(pair=["first", "second"]) for part in parts]
    stacked = xr.concat(paired, "time", join="outer", fill_value=_ABSENT)
    return stacked.reset_index("pair").reindex(time=result["time"].values, fill_value=_ABSENT)
