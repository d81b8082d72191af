"""Topics as a scikit-learn transformer."""

from typing import Literal, Self

import numpy as np
import pandas as pd
import scipy.sparse as sp
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from simplexkit.extend import Floats, KnownWeights, Matrix, Method

from .._shared.counts.thinning import as_score
from .._shared.data.frames import in_memory
from .._shared.results.estimator import Transformer
from .._shared.results.known_weights import by_position
from .api import fit_topics
from .fit.seeds import SeedWords
from .fit.weights import Weigher
from .inputs.corpus import from_counts


class TopicModel(Transformer):
    """`fit_topics` as a transformer from counts to topic weights, to follow ``CountVectorizer``.

    So that later steps can use it, an empty document gets the corpus's mean weights, with a
    warning, where `fit_topics` gives NaN.

    Parameters
    ----------
    n_topics : int or "auto"
        K, the number of topics.
    method : str or estimator
        "auto", the name of a published method, or any estimator with ``fit`` and ``vertices_``.

    Attributes
    ----------
    components_ : array of shape (K, terms)
        Each topic's word probabilities.
    result_ : Dataset
        All that `fit_topics` returned.

    Examples
    --------
    >>> import simplexkit as sk
    >>> counts = sk.simulate.corpus(200, n_terms=100, n_topics=3).counts
    >>> TopicModel(3).fit_transform(counts).shape
    (200, 3)
    """

    def __init__(self, n_topics: int | Literal["auto"] = 2, *, method: Method = "auto"):
        self.n_topics = n_topics
        self.method = method

    def fit(
        self,
        X: Matrix,
        y: object = None,
        *,
        known_weights: KnownWeights | None = None,
        seed_words: SeedWords | None = None,
    ) -> Self:
        """Find the topics.

        Parameters
        ----------
        X : matrix of shape (documents, terms)
            The counts.
        y : ignored
            It is there for scikit-learn.
        known_weights : array of shape (n, K), frame or mapping, optional
            The weights of some rows. In an array, the other rows are NaN.
        seed_words : mapping or list of lists, optional
            A few words for some of the topics; see `fit_topics`.

        Returns
        -------
        self
            The fitted estimator.
        """
        if known_weights is not None and isinstance(X, pd.DataFrame):
            known_weights = by_position(known_weights, X.index)
        X = validate_data(self, in_memory(X), accept_sparse="csr")
        vocabulary = getattr(self, "feature_names_in_", None)
        self.result_ = fit_topics(
            X,
            self.n_topics,
            vocabulary=vocabulary,
            method=self.method,
            known_weights=known_weights,
            seed_words=seed_words,
        )
        self.components_ = self.result_["topics"].values
        return self

    def transform(self, X: Matrix) -> Floats:
        """Give each document's weights on the topics.

        Parameters
        ----------
        X : matrix of shape (documents, terms)
            The counts.

        Returns
        -------
        array of shape (documents, K)
            The weights.
        """
        counts, usual = self._counts(X), np.nanmean(self.result_["weights"].values, axis=0)
        weights: Floats = Weigher.of(self.result_).weigh(counts, usual)[0]
        return weights

    def score(self, X: Matrix, y: object = None) -> float:
        """Nats by which the topics predict each held-out word better than plain frequencies."""
        counts = self._counts(X)
        return as_score(Weigher.of(self.result_).gain(counts))

    def _counts(self, X: Matrix) -> sp.csr_array:
        check_is_fitted(self)
        return from_counts(
            validate_data(self, in_memory(X), accept_sparse="csr", reset=False)
        ).counts

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.positive_only = True
        return tags
