"""The suite of labelled public data in $SIMPLEXKIT_DATA/suite, and how a fit to it is scored.

Each kind has a folder of .npz files, and the peers' scores on them in peers.json.
"""

import json
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp
import xarray as xr
from scipy.optimize import linear_sum_assignment

from simplexkit import metrics
from simplexkit.adapters.hyperspectral import unmix
from simplexkit.adapters.network import mixed_membership
from simplexkit.adapters.topics import fit_topics

from .real_data import DATA

SUITE = DATA / "suite"


@dataclass
class Scene:
    data: np.ndarray
    truth: np.ndarray
    k: int
    kind: str

    @classmethod
    def load(cls, arrays):
        truth = arrays["endmembers"]
        return cls(arrays["cube"], truth, int(arrays.get("K", len(truth))), str(arrays["kind"]))

    def fit(self, k, **options):
        cube = xr.DataArray(self.data, dims=("y", "x", "band"))
        return unmix(cube, k, model="normalized", **options)

    def scores(self, result):
        """Some scenes have references for only a few of their materials."""
        found = result["endmembers"].values
        usable = ~np.isnan(found).any(axis=0)
        found, truth = found[:, usable], self.truth[:, usable]
        angles = np.array([[metrics.spectral_angle([a], [b]) for a in found] for b in truth])
        dip = min(np.nanmin(self.data), 0) - found.min()
        return {
            "angle": angles[linear_sum_assignment(angles)].mean(),
            "undershoot": max(dip, 0) / np.abs(found).max(),
        }

    def changed(self):
        """Itself, and as another sensor or another day might have given it."""
        cube, rng = self.data.astype(float), np.random.default_rng(0)
        height, width, n_bands = cube.shape
        for image in (
            cube,
            cube[: round(0.9 * height), : round(0.9 * width)],
            cube[round(0.1 * height) :, round(0.1 * width) :],
            rng.normal(cube, np.sqrt(np.mean(cube**2) / 10 ** (25 / 10))),
            cube
            * (
                1
                + 0.3
                * np.outer(
                    np.sin(np.arange(height) / 7 + rng.random()), np.cos(np.arange(width) / 9)
                )
            )[..., None],
        ):
            yield replace(self, data=image)
        groups = np.array_split(np.eye(n_bands), 12)
        for response in np.eye(n_bands)[:, 1::2], np.array([g.mean(axis=0) for g in groups]).T:
            yield replace(self, data=cube @ response, truth=self.truth @ response)
        for size in (size for size in (2, 3, 4) if height * width >= 250 * size**2):
            coarse = xr.DataArray(cube).coarsen(dim_0=size, dim_1=size, boundary="trim").mean()
            yield replace(self, data=coarse.values)

    def shuffled(self, rng):
        pixels = rng.permuted(self.data.reshape(-1, self.data.shape[-1]), axis=0)
        return Scene(pixels.reshape(self.data.shape), self.truth, self.k, self.kind)


@dataclass
class Network:
    data: sp.csr_array
    truth: np.ndarray
    k: int
    kind: str

    @classmethod
    def load(cls, arrays):
        ends, overlapping = arrays["edges"], "circles" in arrays
        truth = arrays["circles" if overlapping else "labels"]
        if "bipartite" in arrays:
            ends = ends + np.array([0, len(truth)])
        weights = arrays.get("weights", np.ones(len(ends)))
        upper = sp.csr_array((weights, tuple(ends.T)), shape=(ends.max() + 1,) * 2)
        k = truth.shape[1] if overlapping else len(np.unique(truth))
        return cls(upper + upper.T, truth, k, "circles" if overlapping else "labels")

    def fit(self, k):
        return mixed_membership(self.data, k)

    def weights(self, result):
        return result["memberships"].fillna(0).values[: len(self.truth)]

    def scores(self, result):
        weights = self.weights(result)
        if self.kind == "circles":
            return {"AUC": metrics.membership_auc(result["strength"].fillna(0).values, self.truth)}
        return {"misplaced %": 100 * metrics.label_errors(weights, self.truth) / len(weights)}

    def part(self, rows, _):
        return replace(self, data=self.data[rows][:, rows], truth=np.zeros(len(rows)))

    def shuffled(self, rng):
        """With about the same degrees, and no weights."""
        ends = rng.permutation(np.concatenate(sp.triu(self.data).coords)).reshape(2, -1)
        ends = ends[:, ends[0] != ends[1]]
        upper = sp.csr_array((np.ones(ends.shape[1]), tuple(ends)), shape=self.data.shape)
        return Network((upper + upper.T).sign(), self.truth, self.k, self.kind)


@dataclass
class Texts:
    data: sp.csr_array
    truth: np.ndarray
    k: int
    kind: str = "labels"

    @classmethod
    def load(cls, arrays):
        parts = tuple(arrays[name] for name in ("data", "indices", "indptr"))
        labels = arrays["labels"]
        return cls(sp.csr_array(parts, shape=arrays["shape"]), labels, len(np.unique(labels)))

    def fit(self, k):
        return fit_topics(self.data, k)

    def weights(self, result):
        return result["weights"].fillna(0).values

    def scores(self, result):
        return {
            "NMI": metrics.nmi(self.weights(result), self.truth),
            "NPMI": metrics.npmi(result["topics"].values, self.data),
        }

    def part(self, rows, rng):
        return replace(self, data=self.data[rows][:, rng.permutation(self.data.shape[1])])

    def shuffled(self, rng):
        """With the same lengths and term frequencies."""
        entries = self.data.tocoo()
        documents, terms = (np.repeat(c, entries.data.astype(int)) for c in entries.coords)
        dealt = np.ones(len(terms)), (documents, rng.permutation(terms))
        return Texts(sp.csr_array(dealt, shape=self.data.shape), self.truth, self.k)


KINDS = {"spectra": Scene, "graphs": Network, "corpora": Texts}


def sets(kind):
    for path in sorted((SUITE / kind).glob("*.npz")):
        with np.load(path) as arrays:
            yield path.stem, KINDS[kind].load(arrays)


def peer_scores(kind):
    return json.loads((SUITE / kind / "peers.json").read_text())
