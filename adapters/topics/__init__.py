"""Corpora: topics, and each document's weights on them."""

from ._corpus import Corpus
from ._estimator import TopicModel
from ._fit import apply_topics, choose_n_topics, fit_topics, topic_embedding
from ._pyldavis import to_pyldavis
from ._read import read_corpus
from ._tokens import count_terms

__all__ = [
    "Corpus",
    "TopicModel",
    "apply_topics",
    "choose_n_topics",
    "count_terms",
    "fit_topics",
    "read_corpus",
    "to_pyldavis",
    "topic_embedding",
]
