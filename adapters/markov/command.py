"""``simplexkit markov``."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from simplexkit.extend import Command, Option

from .._shared.data.options import ENDS, FORMAT, KNOWN, TABLE, VARIABLE, saved_layout

if TYPE_CHECKING:
    import xarray as xr

    from .inputs.counts import Transitions


def _apply(model: xr.Dataset, chain: Transitions) -> xr.Dataset:
    from .apply import apply_meta_states

    return apply_meta_states(model, chain)


COMMAND = Command(
    file="Trajectories, a list of transitions, or counts (CSV, .mtx, .npz, .npy, .mat).",
    outputs=".csv (aggregation)",
    examples=("trips.csv -k 4 -o chain.nc --report chain.html", "runs.txt --lag 10 -o states.csv"),
    read="read_transitions",
    reading=(
        FORMAT,
        Option("lag", int, "How many places of a trajectory one step spans."),
        *ENDS,
        Option("weight", str, "The column that counts each transition."),
        Option("state", str, "The column of a log that holds the states."),
        Option("run", str, "The column that tells a log's runs apart."),
        Option("time", str, "The column that puts each run in order."),
        VARIABLE,
        *TABLE,
    ),
    fit="aggregate_states",
    fitting=(KNOWN,),
    apply=_apply,
    read_like=lambda attrs: {"lag": attrs.get("lag", 1), **saved_layout(attrs)},
    needs_rows=True,
)


def demonstrations() -> Iterator[tuple[str, str, Callable[[str], float]]]:
    from simplexkit import metrics, simulate

    from . import aggregate_states

    chain = simulate.chain(100_000)

    def l1_error(method: str) -> float:
        found = aggregate_states(chain.counts, 4, method=method)["aggregation"]
        return metrics.membership_l1(found, chain.aggregation)

    yield "chain of 200 states, 4 meta-states", "aggregation L1 error", l1_error
