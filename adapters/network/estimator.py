"""Mixed memberships as a scikit-learn transformer."""

from typing import Self, cast

import numpy as np
import pandas as pd
import scipy.sparse as sp
from sklearn import get_config
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data

from simplexkit.extend import Count, Floats, Ints, KnownWeights, Method, warn

from .._shared.counts.thinning import as_score
from .._shared.data.frames import in_memory
from .._shared.data.names import as_text
from .._shared.data.types import Names
from .._shared.results.estimator import Transformer
from .api import mixed_membership
from .apply import Targets, onto_fitted, placed, with_sides_of
from .fit.pipeline import powered
from .inputs.conversion import GraphLike, as_graph, is_edge_list, is_graph_object


def _fingerprints(edges: sp.csr_array) -> list[float]:
    """Numbers that are equal only for equal rows."""
    keys: list[float] = (
        edges.sorted_indices() @ np.random.default_rng(0).random(edges.shape[1])
    ).tolist()
    return keys


class MixedMembership(Transformer):
    """`mixed_membership` as a transformer from a node's edges to its memberships.

    ``fit`` takes what `mixed_membership` does. ``transform`` places nodes by their edges to the
    fitted ones: a matrix of shape (nodes, fitted nodes), a DataFrame whose columns name fitted
    nodes, or a graph or edge list that has some of them. They get what `apply_result` gives them,
    but, so that later steps can use it, a node with no such edge gets the mean memberships,
    with a warning.

    Parameters
    ----------
    n_communities : int or "auto"
        K, the number of communities.
    method : str or estimator
        "auto", the name of a published method, or any estimator with ``fit`` and ``vertices_``.
    weight : str or None
        The edge attribute to use. "auto" takes "weight" or "value"; None ignores weights.

    Attributes
    ----------
    memberships_ : array of shape (fitted nodes, K)
        NaN for a node that could not be placed.
    connectivity_ : array of shape (K, K)
    result_ : Dataset
        All that `mixed_membership` returned.

    Examples
    --------
    >>> import networkx as nx
    >>> MixedMembership(2).fit(nx.karate_club_graph()).memberships_.shape
    (34, 2)
    """

    def __init__(
        self, n_communities: Count = 2, *, method: Method = "auto", weight: str | None = "auto"
    ):
        self.n_communities = n_communities
        self.method = method
        self.weight = weight

    def fit(
        self, X: GraphLike, y: object = None, *, known_weights: KnownWeights | None = None
    ) -> Self:
        """Find the communities.

        Parameters
        ----------
        X : Graph, matrix, edge list or networkx graph
            The graph, in any form that `mixed_membership` takes.
        y : ignored
            It is there for scikit-learn.
        known_weights : array of shape (n, K), frame or mapping, optional
            The weights of some rows. In an array, the other rows are NaN.

        Returns
        -------
        self
            The fitted estimator.
        """
        X = in_memory(X)
        if not (is_graph_object(X) or isinstance(X, pd.DataFrame) or is_edge_list(X)):
            X = self._matrix(X, reset=True, ensure_min_samples=2, ensure_min_features=2)
        graph = as_graph(X, self.weight)
        is_list = isinstance(X, pd.DataFrame) and X.shape != graph.adjacency.shape
        self._edge_columns = list(X.columns) if isinstance(X, pd.DataFrame) and is_list else None
        self.result_ = mixed_membership(
            graph, self.n_communities, method=self.method, known_weights=known_weights
        )
        self._fitted_rows = {key: i for i, key in enumerate(_fingerprints(graph.adjacency))}
        self.n_features_in_ = len(graph.nodes)
        self.memberships_ = self.result_["memberships"].values
        self.connectivity_ = self.result_["connectivity"].values
        return self

    def transform(self, X: GraphLike) -> Floats:
        """Place nodes by their edges to the fitted ones.

        Parameters
        ----------
        X : matrix of shape (nodes, fitted nodes), frame or graph
            The edges.

        Returns
        -------
        array of shape (nodes, K)
            The memberships.
        """
        check_is_fitted(self, "result_")
        edges, saved, names = self._edges(X)
        memberships = placed(self.result_, self._powered(edges), "memberships")[0]
        kept = (saved >= 0) & ~np.isnan(self.memberships_[saved, 0])
        memberships[kept] = self.memberships_[saved[kept]]
        if (lost := np.isnan(memberships[:, 0])).any():
            memberships[lost] = np.nanmean(self.memberships_, axis=0)
            warn(
                f"{lost.sum()} of {len(lost)} nodes have no edge to a fitted node. "
                "They were given the mean memberships."
            )
        # scikit-learn would index its frame by the rows of X, which here are edges.
        configured = getattr(self, "_sklearn_output_config", {}).get("transform")
        if names is not None and (configured or get_config()["transform_output"]) == "pandas":
            return cast(Floats, pd.DataFrame(memberships, names))
        return memberships

    def score(self, X: GraphLike, y: object = None) -> float:
        """Nats by which the communities predict each held-out edge better than degrees do."""
        check_is_fitted(self, "result_")
        return as_score(Targets.of(self.result_).gain(self._powered(self._edges(X)[0])))

    def _powered(self, edges: sp.csr_array) -> sp.csr_array:
        return powered(edges, self.result_.attrs["weight_power"])

    def _edges(self, X: GraphLike) -> tuple[sp.csr_array, Ints, Names | None]:
        """With a column for each fitted node; which of those each row is, or -1; and its name.

        A row without a name is the fitted node that has the very same edges.
        """
        X, known = in_memory(X), as_text(self.result_["node"].values)
        if is_graph_object(X) or is_edge_list(X) or self._lists_edges(X, known):
            graph = with_sides_of(self.result_, as_graph(X, self.weight))
            names = as_text(graph.nodes)
            return (
                graph.adjacency @ onto_fitted(names, known),
                known.get_indexer(names),
                graph.nodes,
            )
        if isinstance(X, pd.DataFrame):
            edges = sp.csr_array(X.to_numpy(np.float64)) @ onto_fitted(as_text(X.columns), known)
            check_non_negative(edges, "MixedMembership")
        else:
            edges = self._matrix(X, reset=False)
        edges = edges.sign() if self.weight is None else edges
        return (
            edges,
            np.array([self._fitted_rows.get(key, -1) for key in _fingerprints(edges)]),
            None,
        )

    def _lists_edges(self, X: GraphLike, known: pd.Index) -> bool:
        """As opposed to a frame with a column for each of some fitted nodes."""
        return isinstance(X, pd.DataFrame) and (
            list(X.columns) == self._edge_columns
            or not all(map(pd.api.types.is_numeric_dtype, X.dtypes))
            or (X.shape[1] > 1 and not as_text(X.columns).isin(known).any())
        )

    def _matrix(self, X: GraphLike, **checks: object) -> sp.csr_array:
        X = validate_data(self, X, accept_sparse="csr", dtype=np.float64, **checks)
        check_non_negative(X, "MixedMembership")
        return sp.csr_array(X)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.positive_only = tags.input_tags.pairwise = True
        return tags
