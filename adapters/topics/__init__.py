"""Corpora: topics, and each document's weights on them."""

from typing import TYPE_CHECKING

from simplexkit.extend import Domain, lazy_names

if TYPE_CHECKING:
    from .api import choose_n_topics, fit_topics, topic_embedding
    from .apply import apply_topics
    from .estimator import TopicModel
    from .formats import read_corpus
    from .formats._anndata import to_anndata
    from .formats._pyldavis import to_pyldavis
    from .inputs.corpus import Corpus
    from .inputs.tokens import count_terms

__all__ = [
    "Corpus",
    "TopicModel",
    "apply_topics",
    "choose_n_topics",
    "count_terms",
    "fit_topics",
    "read_corpus",
    "to_anndata",
    "to_pyldavis",
    "topic_embedding",
]

DOMAIN = Domain(
    kind="topics",
    component="topic",
    weights="weights",
    tables=("topics", "weights", "whole_weights"),
    package=__name__,
)

__getattr__ = lazy_names(
    __name__,
    {
        ".formats._anndata": "to_anndata",
        ".inputs.corpus": "Corpus",
        ".formats._pyldavis": "to_pyldavis",
        ".inputs.tokens": "count_terms",
        ".estimator": "TopicModel",
        ".apply": "apply_topics",
        ".api": "choose_n_topics fit_topics topic_embedding",
        ".formats": "read_corpus",
    },
)


def __dir__() -> list[str]:
    return __all__
