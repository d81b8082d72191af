"""Mixed memberships as a scikit-learn transformer."""

from typing import Self

import numpy as np
import pandas as pd
import scipy.sparse as sp
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data

from simplexkit.errors import InputError
from simplexkit.extend import Count, Floats, Ints, KnownWeights, Method, VertexStep, warn

from ..._shared.estimator import Transformer
from ..._shared.frames import as_pandas, in_memory, is_dask_frame, is_frame
from ..._shared.names import as_text, matching
from ..._shared.thinning import as_score
from .._inputs import GraphLike, as_graph, is_edge_list, is_graph_object
from .apply import Targets
from .memberships import fit_graph
from .pipeline import powered


class MixedMembership(Transformer):
    """`mixed_membership` as a transformer from a node's edges to its memberships.

    ``fit`` takes what `mixed_membership` does. ``transform`` places nodes by their edges to the
    fitted ones: a matrix of shape (nodes, fitted nodes), a DataFrame whose columns name fitted
    nodes, or a graph or edge list that has some of them. So that later steps can use it, a new
    node with no such edge gets the mean memberships, with a warning.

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
        if not (is_graph_object(X) or is_frame(X) or is_dask_frame(X) or is_edge_list(X)):
            X = self._matrix(X, reset=True, ensure_min_samples=2, ensure_min_features=2)
        X = as_pandas(in_memory(X))
        graph = as_graph(X, self.weight)
        is_list = isinstance(X, pd.DataFrame) and X.shape != graph.adjacency.shape
        self._edge_columns = list(X.columns) if isinstance(X, pd.DataFrame) and is_list else None
        self.result_, self._fit = fit_graph(
            graph, self.n_communities, VertexStep.of(self.method), known_weights=known_weights
        )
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
        fitted = ~np.isnan(self.memberships_[:, 0])
        edges, saved = self._edges(X)
        edges = edges[:, fitted]
        linked = edges.sum(axis=1) > 0
        memberships = np.tile(self.memberships_[fitted].mean(axis=0), (len(linked), 1))
        if linked.any():
            memberships[linked] = self._fit.model.place(
                powered(edges[linked], self._fit.weight_power)
            )[0]
        kept = ~linked & (saved >= 0) & fitted[saved]
        memberships[kept], linked = self.memberships_[saved[kept]], linked | kept
        if not linked.all():
            warn(
                f"{np.sum(~linked)} of {len(linked)} nodes have no edge to a fitted node. "
                "They were given the mean memberships."
            )
        return memberships

    def score(self, X: GraphLike, y: object = None) -> float:
        """Nats by which the communities predict each held-out edge better than degrees do."""
        check_is_fitted(self, "result_")
        edges = powered(self._edges(X)[0], self._fit.weight_power)
        return as_score(Targets.of(self.result_).gain(edges))

    def _edges(self, X: GraphLike) -> tuple[sp.csr_array, Ints]:
        """With a column for each fitted node; and which of those each row is, or else -1."""
        X, known = as_pandas(in_memory(X)), as_text(self.result_["node"].values)
        if is_graph_object(X) or is_edge_list(X) or self._lists_edges(X, known):
            graph = as_graph(X, self.weight)
            edges, names = graph.adjacency, as_text(graph.nodes)
            saved = known.get_indexer(names)
        elif isinstance(X, pd.DataFrame):
            edges, names = sp.csr_array(X.to_numpy(np.float64)), as_text(X.columns)
            check_non_negative(edges, "MixedMembership")
            saved = np.full(len(X), -1)
        else:
            edges = self._matrix(X, reset=False)
            return edges.sign() if self.weight is None else edges, np.full(edges.shape[0], -1)
        columns = matching(names, known)
        if columns.nnz == 0:
            raise InputError("X names none of the fitted nodes. Give the new nodes' edges to them.")
        return (edges.sign() if self.weight is None else edges) @ columns, saved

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
