"""Markov chains: many states, aggregated into a few meta-states."""

from typing import TYPE_CHECKING

from simplexkit.extend import Domain, lazy_names

if TYPE_CHECKING:
    from .api import aggregate_states, choose_n_meta_states
    from .formats import read_transitions
    from .inputs.chain import count_transitions
    from .inputs.counts import Transitions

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
        ".inputs.chain": "count_transitions",
        ".inputs.counts": "Transitions",
        ".api": "aggregate_states choose_n_meta_states",
        ".formats": "read_transitions",
    },
)


def __dir__() -> list[str]:
    return __all__
