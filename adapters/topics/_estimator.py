"""Topics as a scikit-learn transformer."""

from typing import Any, Literal, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from simplexkit._types import Floats

from ._corpus import from_counts
from ._fit import fit_topics, weigh


class TopicModel(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """`fit_topics` as a transformer from counts to topic weights, to follow ``CountVectorizer``.

    So that later steps can use it, an empty document gets the corpus's mean weights, with a
    warning, where `fit_topics` gives NaN.

    Attributes
    ----------
    components_ : array of shape (K, terms)
        Each topic's word probabilities.
    result_ : Dataset
        All that `fit_topics` returned.
    """

    def __init__(self, n_topics: int | Literal["auto"] = 2, *, method: Any = "auto"):
        self.n_topics = n_topics
        self.method = method

    def fit(self, X: Any, y: Any = None) -> Self:
        X = validate_data(self, X, accept_sparse="csr")
        vocabulary = getattr(self, "feature_names_in_", None)
        self.result_ = fit_topics(X, self.n_topics, vocabulary=vocabulary, method=self.method)
        self.components_ = self.result_["topics"].values
        self._n_features_out = len(self.components_)
        return self

    def transform(self, X: Any) -> Floats:
        """Topic weights of shape (documents, K)."""
        check_is_fitted(self)
        counts = from_counts(validate_data(self, X, accept_sparse="csr", reset=False)).counts
        result = self.result_
        usual = np.nanmean(result["weights"].values, axis=0)
        return weigh(
            counts, self.components_, result["frequency"].values, result.attrs["weight_rule"], usual
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.positive_only = True
        return tags
