"""New steps, described by saved meta-states."""

import numpy as np
import xarray as xr

from simplexkit.errors import InputError

from ..._shared.applied import as_applied, drift_in_gain, drift_in_names
from ..._shared.doubt import with_doubt
from ..._shared.names import as_text, labels, matching
from ..._shared.thinning import held_out_gain
from .._chain import ChainLike, as_transitions
from .aggregation import about_sinks, weigh_states


def apply_meta_states(model: xr.Dataset, counts: ChainLike) -> xr.Dataset:
    """The states are the model's, and then new ones, which are placed by where they lead."""
    chain, saved = as_transitions(counts, model.attrs.get("lag", 1)), model["state"].values
    given, known = as_text(chain.states), as_text(saved)
    unseen = ~given.isin(known)
    onto = matching(given, known.append(given[unseen]))
    steps = (onto.T @ chain.counts @ onto).tocsr()
    laws = np.pad(model["disaggregation"].values, ((0, 0), (0, unseen.sum())))
    entered = laws.sum(axis=0) > 0
    usable = steps[:, entered]
    left = usable.sum(axis=1) > 0
    if not left.any():
        raise InputError("No step enters a state that the model knows. Check the states' names.")
    attrs, fitted = model.attrs, laws[:, entered]
    aggregation = np.full((len(left), len(laws)), np.nan)
    aggregation[left] = weigh_states(usable[left], fitted, attrs)
    flow = model["visits"].values @ np.nan_to_num(model["aggregation"].values)
    gain = held_out_gain(
        usable, fitted, flow @ fitted / flow.sum(), lambda shown: weigh_states(shown, fitted, attrs)
    )
    applied = model.drop_dims("state").assign_coords(state=labels([*saved, *chain.states[unseen]]))
    applied = applied.assign(
        aggregation=(("state", "meta_state"), aggregation),
        disaggregation=(("meta_state", "state"), laws),
        visits=("state", steps.sum(axis=1)),
    )
    applied = with_doubt(applied, "aggregation", applied["visits"], laws)
    doubts = drift_in_names(1 - usable.sum() / steps.sum(), "steps' destinations")
    doubts = (doubts or drift_in_gain(gain, model)) + about_sinks(left)
    figures = {"held_out_gain": gain.mean, "n_transitions": float(steps.sum())}
    return as_applied(applied, model, figures, doubts)
