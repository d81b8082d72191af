"""Whether the intervals of `compare` hold, on planted weights."""

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter
from scipy.special import softmax

from simplexkit.adapters.results import compare

from .common import chosen, heading, row

SHARES = np.array([0.4, 0.25, 0.15, 0.12, 0.08])


def planted_result(weights, **details):
    coords = {name: ("point", np.asarray(values)) for name, values in details.items()}
    return xr.Dataset({"weights": (("point", "vertex"), weights)}, coords, {"kind": "points"})


def coverage(n_clusters, *, trend=False, tries=1000):
    """The share of intervals that hold the truth, and of tries in which noise gives a finding.

    Clusters differ in size and in their means, and most rows are nearly pure.
    """
    rng, covered, findings = np.random.default_rng(n_clusters), [], []
    for _ in range(tries):
        sizes = 2 + rng.lognormal(3, 0.7, n_clusters).astype(int)
        means = np.repeat(rng.dirichlet(15 * SHARES, n_clusters), sizes, axis=0)
        amounts = rng.gamma(means + 1e-3) + 1e-12
        noise = rng.random(n_clusters) if trend else np.arange(n_clusters) % 2
        result = planted_result(amounts / amounts.sum(axis=1, keepdims=True))
        clusters = np.repeat(np.arange(n_clusters), sizes)
        found = compare(result, noise[clusters], cluster=clusters, trend=trend)
        covered.append(np.mean((found["low"].values <= SHARES) & (found["high"].values >= SHARES)))
        findings.append(found["significant"].values.any())
    return np.mean(covered), np.mean(findings)


def zone_coverage(patch, tries=400):
    """As `coverage`, for the two halves of an image whose patches are about so many pixels wide."""
    rng, covered, findings = np.random.default_rng(patch), [], []
    halves = np.broadcast_to(np.arange(96) // 48, (96, 96))
    for _ in range(tries):
        fields = gaussian_filter(
            rng.normal(size=(3, 96, 96)), (0, patch / 4, patch / 4), mode="wrap"
        )
        maps = ("endmember", "y", "x"), softmax(2 * fields / fields.std(), axis=0)
        found = compare(xr.Dataset({"abundances": maps}, attrs={"kind": "cube"}), halves)
        covered.append(np.mean((found["low"].values <= 1 / 3) & (found["high"].values >= 1 / 3)))
        findings.append(found["significant"].values.any())
    return np.mean(covered), np.mean(findings)


def intervals():
    rows = [
        [f"{n} clusters, {'trend' if trend else 'two groups'}", *coverage(n, trend=trend)]
        for trend in (False, True)
        for n in (12, 40, 200)
    ]
    rows += [[f"image, patches of {patch}", *zone_coverage(patch)] for patch in (1, 6, 16)]
    heading("Intervals of 95%", "design", "covered", "tries with a false finding")
    for cells in rows:
        row(*cells)


if __name__ == "__main__":
    for part in chosen(__doc__, {"intervals": intervals}):
        part()
