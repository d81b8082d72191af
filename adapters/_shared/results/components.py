"""Renaming and merging a result's components.

A merged result keeps the fitted components, under a prefix. New data are weighed on those and then
merged, so they get exactly the weights that the training data did.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from typing import Concatenate, ParamSpec, cast

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import FORMAT_VERSION, Floats, Ints

from ..data.domains import component_names, domain_of

_Options = ParamSpec("_Options")
Component = int | str
_PREFIX = "unmerged_"
_SUMMED = ("known_weights", "known_predicted")
# Nothing can be said of these once components are joined.
_UNKNOWN = ("_sd", "_errors", "standard_error", "stability", "steadiness", "coherence", "_angles")


def position(result: xr.Dataset, component: Component) -> int:
    dim, names = domain_of(result).component, component_names(result)
    for spellings in (names, result[dim].values.tolist(), range(len(names))):
        if str(component) in (texts := list(map(str, spellings))):
            return texts.index(str(component))
    if str(component) in (numbered := [f"{dim}_{k}" for k in range(len(names))]):
        return numbered.index(str(component))
    raise InputError(f"There is no component {component!r}. Give a number, or one of {names}.")


def _check_names(names: list[str]) -> None:
    if repeated := [name for name in names if names.count(name) > 1 or not name.strip()]:
        raise InputError(
            f"Each component needs a name of its own, and {repeated[0]!r} is none. To join two, "
            "use merge_components (simplexkit merge)."
        )


def rename_components(result: xr.Dataset, names: Mapping[Component, str]) -> xr.Dataset:
    """Give components names of your own.

    Parameters
    ----------
    result : Dataset
        The result of a fit.
    names : mapping
        From a component's number or present name to its new name. The others keep theirs.

    Returns
    -------
    Dataset
        It can be saved, applied and reported as before.

    Examples
    --------
    >>> import simplexkit as sk
    >>> from simplexkit.adapters.points import hunt
    >>> result = hunt(sk.simulate.points(300, noise=0.1).X, 3)
    >>> rename_components(result, {0: "sand"})["vertex"].values.tolist()
    ['sand', 'vertex_1', 'vertex_2']
    """
    domain, before = domain_of(result), component_names(result)
    chosen = {position(result, old): str(new) for old, new in names.items()}
    after = [chosen.get(k, name) for k, name in enumerate(before)]
    _check_names(after)
    dims = _component_dims(result, domain.component)
    renamed = result.assign_coords(dict.fromkeys(dims, np.array(after, object)))
    new_name = dict(zip(map(str, result[domain.component].values), after, strict=True))
    for name in getattr(domain.room("view"), "NAMING", ()):
        if name in result and not is_merged(result):
            values = [new_name[str(old)] for old in result[name].values]
            renamed[name] = result[name].dims, np.array(values, object)
    return renamed


def is_merged(result: xr.Dataset) -> bool:
    return "merged_into" in result


def _component_dims(result: xr.Dataset, dim: str) -> list[str]:
    own = map(str, result.dims)
    return [d for d in own if (d == dim or d.endswith(f"_{dim}")) and not d.startswith(_PREFIX)]


def unmerged(result: xr.Dataset) -> xr.Dataset:
    """As it was fitted."""
    if not is_merged(result):
        return result
    kept = result.drop_vars("merged_into").drop_dims(
        _component_dims(result, domain_of(result).component)
    )
    kept = kept.drop_vars([name for name in kept.data_vars if f"{_PREFIX}{name}" in kept])
    hidden = {name for name in map(str, (*kept.variables, *kept.dims)) if name.startswith(_PREFIX)}
    fitted = kept.rename({name: name.removeprefix(_PREFIX) for name in hidden})
    fitted.attrs = {n: v for n, v in result.attrs.items() if not n.startswith(_PREFIX)} | {
        n.removeprefix(_PREFIX): v for n, v in result.attrs.items() if n.startswith(_PREFIX)
    }
    fitted.encoding = dict(result.encoding)
    return fitted


def replaced(result: xr.Dataset, **variables: object) -> xr.Dataset:
    """With new values for variables that merging changes, though they have no component."""
    return result.rename_vars({name: _PREFIX + name for name in variables}).assign(variables)


def _shares(result: xr.Dataset) -> Floats:
    """From the view's own variable if it has one, since the weights may be lazy."""
    domain = domain_of(result)
    weights = result[domain.weights]
    own = [result[name] for name in getattr(domain.room("view"), "SUMMED", ()) if name in result]
    shares = next((each for each in own if each.dims == (domain.component,)), None)
    shares = weights.mean(set(weights.dims) - {domain.component}) if shares is None else shares
    return np.asarray(np.nan_to_num(shares.values.astype(float)) + np.finfo(float).eps)


def _combined(
    variable: xr.Variable, dim: str, parts: Sequence[Ints], shares: Floats | None
) -> xr.Variable:
    """The sum of each part or, with ``shares``, its mean."""
    pieces = []
    for part in parts:
        factors = np.ones(len(part), int) if shares is None else shares[part] / shares[part].sum()
        pieces.append(
            (variable.isel({dim: part}) * xr.Variable(dim, factors)).sum(dim, skipna=False)
        )
    joined: xr.Variable = (
        xr.Variable.concat(pieces, dim).transpose(*variable.dims).astype(variable.dtype)
    )
    joined.attrs = variable.attrs
    return joined


def _merged(fitted: xr.Dataset, into: Ints, names: list[str], shares: Floats) -> xr.Dataset:
    domain = domain_of(fitted)
    view, dims = domain.room("view"), _component_dims(fitted, domain.component)
    parts = [np.flatnonzero(into == k) for k in range(len(names))]
    largest = [part[shares[part].argmax()] for part in parts]
    summed = {domain.weights, *_SUMMED, *getattr(view, "SUMMED", ())}
    changed = {str(n): v for n, v in fitted.variables.items() if set(v.dims) & set(dims)}
    hidden = {*changed, *dims}
    result: xr.Dataset = fitted.rename({name: _PREFIX + name for name in hidden})
    for name, variable in changed.items():
        if name in fitted.coords or name.startswith("readout"):
            continue
        for dim in (dim for dim in dims if dim in variable.dims):
            if name in summed or dim in summed:
                variable = _combined(variable, dim, parts, None)
            elif name.endswith(_UNKNOWN):
                alone = xr.Variable(dim, [len(part) == 1 for part in parts])
                variable = variable.isel({dim: largest}).where(alone)
            elif variable.dtype.kind == "f" and name not in getattr(view, "EXAMPLES", ()):
                variable = _combined(variable, dim, parts, shares)
            else:
                variable = variable.isel({dim: largest})
        result[name] = variable
    result = result.assign_coords(dict.fromkeys(dims, np.array(names, object)))
    result["merged_into"] = _PREFIX + domain.component, into
    result["merged_into"].attrs["shares"] = shares
    near_pure = np.bincount(into, fitted.attrs["n_near_pure"]).astype(int).tolist()
    result.attrs = fitted.attrs | {"n_near_pure": near_pure, "format_version": FORMAT_VERSION}
    update: Callable[[xr.Dataset], xr.Dataset] = getattr(view, "after_merging", lambda same: same)
    result = update(result)
    result.attrs |= {
        _PREFIX + name: value
        for name, value in fitted.attrs.items()
        if result.attrs[name] is not value and name != "format_version"
    }
    result.encoding = dict(fitted.encoding)
    return result


def merged_like(applied: xr.Dataset, model: xr.Dataset) -> xr.Dataset:
    """What the unmerged ``model`` gave, with its components merged as the model's are."""
    if not is_merged(model):
        return applied
    into = model["merged_into"]
    return _merged(applied, into.values, component_names(model), np.array(into.attrs["shares"]))


def through_merges(
    apply: Callable[Concatenate[xr.Dataset, _Options], xr.Dataset],
) -> Callable[Concatenate[xr.Dataset, _Options], xr.Dataset]:
    """Let a function that applies a model take a merged one too."""

    @wraps(apply)
    def applying(
        result: xr.Dataset, *data: _Options.args, **options: _Options.kwargs
    ) -> xr.Dataset:
        domain_of(result)
        return merged_like(apply(unmerged(result), *data, **options), result)

    return cast("Callable[Concatenate[xr.Dataset, _Options], xr.Dataset]", applying)


def merge_components(
    result: xr.Dataset,
    groups: Iterable[Iterable[Component]] | Mapping[str, Iterable[Component]],
) -> xr.Dataset:
    """Join components that are one thing to you. Their weights are added.

    A merged vertex is the mean of its parts, by their shares. Its standard errors are NaN.

    Parameters
    ----------
    result : Dataset
        The result of a fit.
    groups : list of lists, or mapping from a new name to a list
        The components to join, by number or name. Each group takes the place of its first member,
        and the other components stay.

    Returns
    -------
    Dataset
        It can be saved, applied and reported as before.

    Examples
    --------
    >>> import simplexkit as sk
    >>> from simplexkit.adapters.points import hunt
    >>> result = hunt(sk.simulate.points(300, noise=0.1).X, 3)
    >>> merge_components(result, {"fine": [0, 2]})["vertex"].values.tolist()
    ['fine', 'vertex_1']
    """
    names, seen = component_names(result), set[int]()
    leader = np.arange(len(names))
    for name, group in (
        groups.items() if isinstance(groups, Mapping) else ((None, g) for g in groups)
    ):
        if not isinstance(group, Iterable) or isinstance(group, str):
            raise InputError(f"Each group must be a list of components, not {group!r}: [[0, 2]].")
        members = sorted({position(result, component) for component in group})
        if not members or seen & {*members}:
            raise InputError(
                "A group is empty, or shares a component with another. Give each once."
            )
        seen |= {*members}
        leader[members] = members[0]
        names[members[0]] = " + ".join(names[k] for k in members) if name is None else str(name)
    kept, into = np.unique(leader, return_inverse=True)
    if len(kept) < 2:
        raise InputError("That would leave one component, with a weight of 1. Keep at least two.")
    _check_names(after := [names[k] for k in kept])
    fitted = unmerged(result)
    into = into[result["merged_into"].values] if is_merged(result) else into
    return _merged(fitted, into, after, _shares(fitted))
