"""The weights that meta-states give any steps: those that they were fitted to, too."""

from collections.abc import Mapping

import numpy as np
import scipy.sparse as sp
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats

from .._shared.counts.thinning import held_out_gain
from .._shared.counts.weight_sd import with_weight_sd
from .._shared.data.names import as_text, labels, matching
from .._shared.data.types import Names
from .._shared.results.applied import as_applied, drift_in_gain, drift_in_names
from .fit.learn import about_sinks, weigh_states
from .inputs.chain import ChainLike, as_transitions


def weighed_states(
    steps: sp.csr_array, laws: Floats, states: Names, settings: Mapping[str, float]
) -> xr.Dataset:
    """A state's aggregation is NaN unless it leads to one that the ``laws`` reach."""
    entered = laws.sum(axis=0) > 0
    usable = steps[:, entered]
    left, aggregation = usable.sum(axis=1) > 0, np.full(laws.T.shape, np.nan)
    aggregation[left] = weigh_states(usable[left], laws[:, entered], settings)
    variables = {
        "aggregation": (("state", "meta_state"), aggregation),
        "disaggregation": (("meta_state", "state"), laws),
        "visits": ("state", steps.sum(axis=1)),
    }
    result = xr.Dataset(variables, {"state": states})
    return with_weight_sd(result, "aggregation", result["visits"], laws)


def apply_meta_states(model: xr.Dataset, counts: ChainLike) -> xr.Dataset:
    """The states are the model's, and then new ones, which are placed by where they lead."""
    chain = as_transitions(counts, model.attrs.get("lag", 1), model.attrs.get("layout"))
    saved = model["state"].values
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
    flow = model["visits"].values @ np.nan_to_num(model["aggregation"].values)
    gain = held_out_gain(
        usable, fitted, flow @ fitted / flow.sum(), lambda shown: weigh_states(shown, fitted, attrs)
    )
    states = labels([*saved, *chain.states[unseen]])
    applied = model.drop_dims("state").assign(weighed_states(steps, laws, states, attrs))
    doubts = drift_in_names(1 - usable.sum() / steps.sum(), "steps' destinations")
    doubts = (doubts or drift_in_gain(gain, model)) + about_sinks(left)
    figures = {"held_out_gain": gain.mean, "n_transitions": float(steps.sum())}
    return as_applied(applied, model, figures, doubts, read=chain.notes)
