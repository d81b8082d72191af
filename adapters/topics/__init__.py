"""Corpora: topics, and each document's weights on them."""

from typing import TYPE_CHECKING

from simplexkit.extend import Domain, lazy_names

if TYPE_CHECKING:
    from ._anndata import to_anndata
    from ._corpus import Corpus
    from ._pyldavis import to_pyldavis
    from ._tokens import count_terms
    from .fit.estimator import TopicModel
    from .fit.topics import apply_topics, choose_n_topics, fit_topics, topic_embedding
    from .formats import read_corpus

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
    tables=("topics", "weights"),
    package=__name__,
)

__getattr__ = lazy_names(
    __name__,
    {
        "._anndata": "to_anndata",
        "._corpus": "Corpus",
        "._pyldavis": "to_pyldavis",
        "._tokens": "count_terms",
        ".fit.estimator": "TopicModel",
        ".fit.topics": "apply_topics choose_n_topics fit_topics topic_embedding",
        ".formats": "read_corpus",
    },
)


def __dir__() -> list[str]:
    return __all__
