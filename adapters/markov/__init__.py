"""Markov chains: many states, aggregated into a few meta-states."""

from typing import TYPE_CHECKING

from simplexkit.extend import Domain, lazy_names

if TYPE_CHECKING:
    from ._chain import count_transitions
    from ._counts import Transitions
    from .fit.aggregation import aggregate_states, choose_n_meta_states
    from .formats import read_transitions

__all__ = [
    "Transitions",
    "aggregate_states",
    "choose_n_meta_states",
    "count_transitions",
    "read_transitions",
]

DOMAIN = Domain(
    kind="markov",
    component="meta_state",
    weights="aggregation",
    tables=("aggregation", "disaggregation", "reduced_chain"),
    package=__name__,
)

__getattr__ = lazy_names(
    __name__,
    {
        "._chain": "count_transitions",
        "._counts": "Transitions",
        ".fit.aggregation": "aggregate_states choose_n_meta_states",
        ".formats": "read_transitions",
    },
)


def __dir__() -> list[str]:
    return __all__
