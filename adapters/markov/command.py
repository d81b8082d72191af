"""``simplexkit markov``."""

from collections.abc import Callable, Iterator

from simplexkit.extend import Command, Option

from .._shared.options import FORMAT, KNOWN, TABLE, VARIABLE

COMMAND = Command(
    file="Trajectories, a list of transitions, or counts (CSV, .mtx, .npz, .npy, .mat).",
    outputs=".csv (aggregation)",
    examples=("trips.csv -k 4 -o chain.nc --report chain.html", "runs.txt --lag 10 -o states.csv"),
    read="read_transitions",
    reading=(
        FORMAT,
        Option("lag", int, "How many places of a trajectory one step spans."),
        VARIABLE,
        *TABLE,
    ),
    fit="aggregate_states",
    fitting=(KNOWN,),
)


def demonstrations() -> Iterator[tuple[str, str, Callable[[str], float]]]:
    from simplexkit import metrics, simulate

    from . import aggregate_states

    chain = simulate.chain(100_000)

    def l1_error(method: str) -> float:
        found = aggregate_states(chain.counts, 4, method=method)["aggregation"]
        return metrics.membership_l1(found, chain.aggregation)

    yield "chain of 200 states, 4 meta-states", "aggregation L1 error", l1_error
