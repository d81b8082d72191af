"""Mixed memberships as a scikit-learn transformer."""

from typing import Any, Self

import numpy as np
import pandas as pd
import scipy.sparse as sp
from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data

from simplexkit.errors import InputError
from simplexkit.extend import Count, Floats, KnownWeights, Method, VertexStep, warn

from ..._shared.estimator import Transformer
from ..._shared.frames import is_frame
from ..._shared.names import matching
from .._inputs import GraphLike, as_graph, is_edge_list, is_graph_object
from .memberships import fit_graph
from .pipeline import powered


class MixedMembership(Transformer):
    """`mixed_membership` as a transformer from a node's edges to its memberships.

    ``fit`` takes what `mixed_membership` does. ``transform`` places nodes by their edges to the
    fitted ones: a matrix of shape (nodes, fitted nodes), a DataFrame whose columns name fitted
    nodes, or a graph that has some of them. So that later steps can use it, a node with no such
    edge gets the mean memberships, with a warning.

    Attributes
    ----------
    memberships_ : array of shape (fitted nodes, K)
        NaN for a node that could not be placed.
    connectivity_ : array of shape (K, K)
    result_ : Dataset
        All that `mixed_membership` returned.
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
        if not (is_graph_object(X) or is_frame(X) or is_edge_list(X)):
            X = self._matrix(X, reset=True, ensure_min_samples=2, ensure_min_features=2)
        graph = as_graph(X, self.weight)
        self.result_, self._fit = fit_graph(
            graph, self.n_communities, VertexStep.of(self.method), known_weights=known_weights
        )
        self.n_features_in_ = len(graph.nodes)
        self.memberships_ = self.result_["memberships"].values
        self.connectivity_ = self.result_["connectivity"].values
        return self

    def transform(self, X: GraphLike) -> Floats:
        """Memberships of shape (nodes, K)."""
        check_is_fitted(self, "result_")
        fitted = ~np.isnan(self.memberships_[:, 0])
        edges = self._edges(X)[:, fitted]
        edges = edges.sign() if self.weight is None else edges
        linked = edges.sum(axis=1) > 0
        memberships = np.tile(self.memberships_[fitted].mean(axis=0), (len(linked), 1))
        if linked.any():
            memberships[linked] = self._fit.model.place(
                powered(edges[linked], self._fit.weight_power)
            )[0]
        if not linked.all():
            warn(
                f"{np.sum(~linked)} of {len(linked)} nodes have no edge to a fitted node. "
                "They were given the mean memberships."
            )
        return memberships

    def _edges(self, X: GraphLike) -> sp.csr_array:
        """With a column for each fitted node, by name where X has names."""
        if is_graph_object(X):
            graph = as_graph(X, self.weight)
            edges, names = graph.adjacency, graph.nodes
        elif isinstance(X, pd.DataFrame):
            edges, names = sp.csr_array(X.to_numpy(np.float64)), X.columns
            check_non_negative(edges, "MixedMembership")
        else:
            return self._matrix(X, reset=False)
        known = pd.Index(list(map(str, self.result_["node"].values)))
        columns = matching(pd.Index(list(map(str, names))), known)
        if columns.nnz == 0:
            raise InputError("X names none of the fitted nodes. Give the new nodes' edges to them.")
        return edges @ columns

    def _matrix(self, X: GraphLike, **checks: Any) -> sp.csr_array:
        X = validate_data(self, X, accept_sparse="csr", dtype=np.float64, **checks)
        check_non_negative(X, "MixedMembership")
        return sp.csr_array(X)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.positive_only = tags.input_tags.pairwise = True
        return tags
