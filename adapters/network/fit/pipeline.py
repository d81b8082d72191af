"""From an adjacency matrix to a model of the nodes that can be placed."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats, VertexStep
from simplexkit.selection import VertexCount

from ..._shared.counts.canonical import node_order, places, reordered
from ..._shared.data.types import Names
from .auto import from_groups
from .contest import contested
from .count import count_communities
from .groups import averaged_groups
from .model import Communities
from .parts import Parts, subgraph
from .score import mixed_score, two_mode_score
from .spectrum import Spectrum

_EVEN_WEIGHTS = 0.6  # the effective share of the edges, below which a few heavy ones would decide
_LEAST_POWER = 1 / 16
_FULL = 0.9  # of the pairs: a matrix so dense holds measurements, not a few strong ties
_USUAL_COUNT = 10  # while K is unknown, components are kept that could earn one of so many
_NODES_FOR_FACES = 50  # in a community: fewer show no faces
_NODES_FOR_NOISE = 100  # in all: fewer show no edge of the noise
_MOST_FACES = 16  # with more, the noise of counting edges hides them
_REASONS = {
    "corners": "The communities were grown from groups of nodes that link alike, found by k-means "
    "and by modularity.",
    "faces": "Most nodes are mixed, so the communities were placed at the corners of the cloud "
    "that the nodes form in the graph's leading eigenvectors.",
}
_POLISHED = " That predicted hidden edges better than the other way that was tried."
_NO_STRUCTURE = (
    "The graph shows no more structure than a random one with its degrees, so these communities "
    "may be chance."
)


@dataclass(frozen=True)
class GraphFit:
    model: Communities
    inside: Bools  # the nodes that were fitted
    second: Bools | None  # those of them on the second side, if there are two
    weight_power: float


def powered(edges: sp.csr_array, power: float) -> sp.csr_array:
    return edges if power == 1 else edges.power(power)


def _weight_power(adjacency: sp.csr_array) -> float:
    """Square roots are taken until the weights have no long tail."""
    power, weights = 1.0, adjacency.data[:: 1 + adjacency.nnz // 10**6]
    weights = weights / weights.max()
    full = adjacency.nnz > _FULL * adjacency.shape[0] ** 2
    while (
        not full
        and power > _LEAST_POWER
        and weights.mean() ** 2 < _EVEN_WEIGHTS * np.mean(weights**2)
    ):
        power, weights = power / 2, np.sqrt(weights)
    return power


def check_size(inside: Bools, count: int) -> None:
    if count > inside.sum():
        raise InputError(
            f"The graph has {inside.sum()} connected node(s), too few for {count} communities. "
            "Ask for fewer."
        )


def _sides(parts: Parts, inside: Bools, given: Bools | bool | None, count: int) -> Bools | None:
    if isinstance(given, np.ndarray):
        second: Bools | None = given[inside]
    else:
        second = None if given is False else parts.sides(inside)
    if second is None and given is True:
        raise InputError(
            "The graph is not two-mode: some edges join nodes of one side. Leave out bipartite."
        )
    if second is None or min(second.sum(), (~second).sum()) >= count * (1 + (given is None)):
        return second
    if given is None:  # too small to tell
        return None
    raise InputError(
        f"A side has {min(second.sum(), (~second).sum())} node(s), too few for {count} communities."
    )


def choose_count(
    adjacency: sp.csr_array, sides: Bools | bool | None, *, whole: bool = True
) -> VertexCount:
    parts = Parts(adjacency)
    inside = parts.substantial(_USUAL_COUNT) if whole else parts.largest
    check_size(inside, 2)
    second = _sides(parts, inside, sides, 2)
    return count_communities(subgraph(adjacency, inside), two_mode=second is not None)


def _fit_auto(
    adjacency: sp.csr_array, count: int, sides: Bools | bool | None, step: VertexStep
) -> GraphFit:
    parts, power = Parts(adjacency), _weight_power(adjacency)
    inside = parts.substantial(count)
    while True:
        check_size(inside, count)
        fitted, second = (
            powered(subgraph(adjacency, inside), power),
            _sides(parts, inside, sides, count),
        )
        try:
            spectrum = Spectrum(fitted, count, two_mode=second is not None)
        except InputError:
            if second is None or sides is not None:
                raise
            sides = False  # the two sides are all the structure that there is
            continue
        source, groups = averaged_groups(fitted, spectrum)
        # A group belongs where most of its edges are. A component that has none cannot be placed.
        part = parts.of_node[inside]
        if np.ptp(part) == 0:
            break
        owners = sp.csr_array((fitted.sum(axis=1), (groups.labels(), part))).argmax(axis=1)
        if np.isin(part, owners).all():
            break
        inside = np.isin(parts.of_node, owners)

    random = spectrum.is_noise and len(part) > _NODES_FOR_NOISE
    # Where the graph has more structure than the model, its likelihood does worse than groups.
    model_holds = (
        spectrum.is_low_rank
        and second is None
        and np.ptp(part) == 0
        and count <= _MOST_FACES
        and len(part) > _NODES_FOR_FACES * count
    )
    if model_holds:
        reading, model = contested(fitted, groups.shares, spectrum, step)
    else:
        del spectrum
        reading, model = "corners", from_groups(fitted, groups.shares, second)
    reason = _REASONS[reading] + _POLISHED * ("edge_gain" in model.found.settings)
    settings = {"method": "auto", "reading": reading, "reason": reason}
    settings["corners_from"] = source if reading == "corners" else "eigenvectors"
    steadiness = groups.steadiness if reading == "corners" else np.full(count, np.nan)
    found = replace(
        model.found, settings=model.found.settings | settings, steadiness=steadiness
    ).warning(*[_NO_STRUCTURE] * random)
    return GraphFit(replace(model, found=step.accounted_for(found)), inside, second, power)


def _fit_in_canonical_order(
    adjacency: sp.csr_array,
    count: int,
    sides: Bools | bool | None,
    step: VertexStep,
    names: Names | None,
) -> GraphFit:
    """Random starts depend on the order of the nodes, so that must not be the file's."""
    given = sides if isinstance(sides, np.ndarray) else None
    order = node_order(adjacency, None if given is None else given.astype(np.int64), names)
    fit = _fit_auto(
        reordered(adjacency, order, order), count, sides if given is None else given[order], step
    )
    place = places(order)
    inside = fit.inside[place]
    among_fitted = (np.cumsum(fit.inside) - 1)[place[inside]]
    second = None
    if fit.second is not None:
        second = Parts(adjacency).sides(inside) if given is None else given[inside]
    return GraphFit(fit.model.with_nodes(among_fitted), inside, second, fit.weight_power)


def fit_adjacency(
    adjacency: sp.csr_array,
    count: int,
    sides: Bools | bool | None,
    step: VertexStep,
    names: Names | None = None,
) -> GraphFit:
    """``sides`` is each node's, or whether there are two; None if that is to be found out."""
    if step.is_auto:
        return _fit_in_canonical_order(adjacency, count, sides, step, names)
    parts = Parts(adjacency)
    inside = parts.largest
    check_size(inside, count)
    fitted, second = subgraph(adjacency, inside), _sides(parts, inside, sides, count)
    if second is None:
        return GraphFit(mixed_score(fitted, count, step), inside, None, 1.0)
    return GraphFit(two_mode_score(fitted, count, second, step), inside, second, 1.0)


def all_nodes(values: Floats, inside: Bools) -> Floats:
    if inside.all():
        return values
    full = np.full((len(inside), *values.shape[1:]), np.nan)
    full[inside] = values
    return full
