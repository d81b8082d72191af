"""Errors against a known truth. Each matches components by optimal assignment first."""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ._base.types import Floats, Ints, Matrix
from .errors import InputError

__all__ = [
    "abundance_rmse",
    "distribution_l1",
    "label_errors",
    "match_spectra",
    "match_vertices",
    "membership_auc",
    "membership_l1",
    "nmi",
    "npmi",
    "spectral_angle",
    "vertex_error",
]


def _table(values: Matrix) -> Floats:
    table = np.asarray(values, dtype=np.float64)
    if table.ndim != 2 or not np.isfinite(table).all():
        raise InputError(
            "A metric needs 2-D arrays without NaN. Leave out rows that were not fitted."
        )
    return table


def _pair(estimate: Matrix, truth: Matrix) -> tuple[Floats, Floats]:
    estimate, truth = _table(estimate), _table(truth)
    if estimate.shape != truth.shape:
        raise InputError(f"The estimate has shape {estimate.shape}, but the truth {truth.shape}.")
    return estimate, truth


def _matched(cost: Floats) -> Floats:
    costs: Floats = cost[linear_sum_assignment(cost)]
    return costs


def _angles(estimate: Matrix, truth: Matrix) -> Floats:
    """Degrees between every true row and every estimated one, accurate near zero."""
    a, b = (x / np.linalg.norm(x, axis=1, keepdims=True) for x in _pair(estimate, truth))
    angles: Floats = np.degrees(2 * np.arctan2(cdist(b, a), cdist(b, -a)))
    return angles


def match_vertices(estimate: Matrix, truth: Matrix) -> Ints:
    """The order of the estimated rows that is closest to the truth in least squares.

    Parameters
    ----------
    estimate : array of shape (K, d)
        What was found, in any order.
    truth : array of the same shape
        The right answer.

    Returns
    -------
    array of shape (K,)
        ``estimate[order]`` lines up with the truth.
    """
    order: Ints = linear_sum_assignment(cdist(*_pair(estimate, truth), "sqeuclidean").T)[1]
    return order


def match_spectra(estimate: Matrix, truth: Matrix) -> Ints:
    """The order of the estimated rows that has the least mean angle to the truth.

    Parameters
    ----------
    estimate : array of shape (K, d)
        What was found, in any order.
    truth : array of the same shape
        The right answer.

    Returns
    -------
    array of shape (K,)
        ``estimate[order]`` lines up with the truth.
    """
    order: Ints = linear_sum_assignment(_angles(estimate, truth))[1]
    return order


def vertex_error(estimate: Matrix, truth: Matrix) -> float:
    """The largest distance from a true vertex to its match, under the best permutation.

    Parameters
    ----------
    estimate : array of shape (K, d)
        What was found, in any order.
    truth : array of the same shape
        The right answer.

    Returns
    -------
    float
        The error after the components are matched.
    """
    distances = cdist(*_pair(estimate, truth))
    limits = np.unique(distances)
    low, high = 0, len(limits) - 1
    while low < high:
        middle = (low + high) // 2
        if _matched(1.0 * (distances > limits[middle])).any():
            low = middle + 1
        else:
            high = middle
    return float(limits[low])


def spectral_angle(estimate: Matrix, truth: Matrix) -> float:
    """SAD: the mean angle between matched spectra of shape (K, bands), in degrees.

    Parameters
    ----------
    estimate : array of shape (K, d)
        What was found, in any order.
    truth : array of the same shape
        The right answer.

    Returns
    -------
    float
        The error after the components are matched.
    """
    return float(_matched(_angles(estimate, truth)).mean())


def abundance_rmse(estimate: Matrix, truth: Matrix) -> float:
    """Root mean square error of abundances of shape (n, K), times 100.

    Parameters
    ----------
    estimate : array of shape (n, K)
        The weights that were found, with the components in any order.
    truth : array of the same shape
        The right answer.

    Returns
    -------
    float
        The error after the components are matched.
    """
    estimate, truth = _pair(estimate, truth)
    return float(
        100 * np.sqrt(_matched(cdist(estimate.T, truth.T, "sqeuclidean")).sum() / truth.size)
    )


def membership_l1(estimate: Matrix, truth: Matrix) -> float:
    """The mean L1 distance from a row of memberships, of shape (n, K), to the true row.

    Parameters
    ----------
    estimate : array of shape (n, K)
        The weights that were found, with the components in any order.
    truth : array of the same shape
        The right answer.

    Returns
    -------
    float
        The error after the components are matched.
    """
    estimate, truth = _pair(estimate, truth)
    return float(_matched(cdist(estimate.T, truth.T, "cityblock")).sum() / len(truth))


def distribution_l1(estimate: Matrix, truth: Matrix) -> float:
    """The mean L1 distance between matched distributions, of shape (K, outcomes).

    Parameters
    ----------
    estimate : array of shape (K, d)
        What was found, in any order.
    truth : array of the same shape
        The right answer.

    Returns
    -------
    float
        The error after the components are matched.
    """
    return float(_matched(cdist(*_pair(estimate, truth), "cityblock")).mean())


def label_errors(memberships: Matrix, labels: Matrix) -> int:
    """The number of rows whose largest membership is not their label.

    Parameters
    ----------
    memberships : array of shape (n, K)
        Each row's estimated weights.
    labels : array of shape (n,)
        Each row's true class.

    Returns
    -------
    int
        The number after components and labels are matched.
    """
    memberships = _table(memberships)
    names, codes = np.unique(np.asarray(labels), return_inverse=True)
    agreement = np.zeros((memberships.shape[1], len(names)))
    np.add.at(agreement, (memberships.argmax(axis=1), codes), 1)
    return int(len(codes) + _matched(-agreement).sum())


def membership_auc(memberships: Matrix, groups: Matrix) -> float:
    """The mean ROC AUC of each membership column against its column of boolean ``groups``.

    Parameters
    ----------
    memberships : array of shape (n, K)
        Each row's estimated weights.
    groups : array of bool, of shape (n, K)
        Which rows are in each true group.

    Returns
    -------
    float
        One is perfect, and a half is chance.
    """
    from sklearn.metrics import roc_auc_score

    memberships, groups = _pair(memberships, groups)
    areas = [[roc_auc_score(group, column) for column in memberships.T] for group in groups.T]
    return float(-_matched(-np.array(areas)).mean())


def nmi(weights: Matrix, labels: Matrix) -> float:
    """Normalised mutual information between the labels and each row's largest weight.

    Parameters
    ----------
    weights : array of shape (n, K)
        The weights that were found, with the components in any order.
    labels : array of shape (n,)
        Each row's true class.

    Returns
    -------
    float
        From 0 for chance to 1 for full agreement.
    """
    from sklearn.metrics import normalized_mutual_info_score

    return float(normalized_mutual_info_score(labels, _table(weights).argmax(axis=1)))


def npmi(topics: Matrix, counts: Matrix, *, n_words: int = 10) -> float:
    """Topic coherence: the mean normalised PMI of each topic's top words, over the documents.

    A pair never seen together scores -1.

    Parameters
    ----------
    topics : array of shape (K, terms)
        Each topic's word probabilities.
    counts : matrix of shape (documents, terms)
        The corpus.
    n_words : int
        How many of each topic's words are scored.

    Returns
    -------
    float
        From -1 to 1, where 0 is chance.
    """
    present = sp.csc_array(sp.csr_array(counts) > 0).astype(np.float64)
    scores = []
    for topic in _table(topics):
        columns = present[:, np.argsort(-topic, kind="stable")[:n_words]]
        joint = (columns.T @ columns).toarray() / present.shape[0]
        first, second = np.triu_indices(len(joint), 1)
        together, apart = joint[first, second], joint[first, first] * joint[second, second]
        with np.errstate(all="ignore"):
            pairs = np.log(together / apart) / -np.log(together)
        scores.append(np.select([together == 0, together == 1], [-1.0, 1.0], pairs).mean())
    return float(np.mean(scores))
