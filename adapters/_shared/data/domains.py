"""The domains, ours and those of plug-ins. Each is imported only when it is asked for."""

from collections.abc import Iterator
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple, cast

from simplexkit.errors import InputError
from simplexkit.extend import Domain, check_choice, plugins

if TYPE_CHECKING:
    import xarray as xr


class Listing(NamedTuple):
    """What --help must know without importing a domain."""

    kind: str
    command: str
    package: str | None
    purpose: str


def _ours(package: str, purpose: str, *, kind: str = "", command: str = "") -> Listing:
    return Listing(kind or package, command or package, package, purpose)


_OURS = (
    _ours(
        "hyperspectral",
        "Find the endmembers and abundances of a scene.",
        kind="cube",
        command="unmix",
    ),
    _ours("network", "Find each node's memberships in overlapping communities."),
    _ours("topics", "Find what a corpus is about, and each document's weights."),
    _ours(
        "points",
        "Find the vertices (archetypes) of a table, and each row's weights.",
        command="hunt",
    ),
    _ours("markov", "Aggregate the states of a chain into a few meta-states."),
)


def listings() -> Iterator[Listing]:
    """Ours first. A plug-in cannot take one of their names."""
    yield from _OURS
    taken = {name for listing in _OURS for name in (listing.kind, listing.command)}
    for name, plugin in plugins("domains").items():
        if name not in taken:
            yield Listing(name, name, None, f"From the plug-in {plugin.provider}.")


def load(listing: Listing) -> Domain | None:
    """None, with a warning, for a broken plug-in."""
    if listing.package is not None:
        found = import_module(f"....{listing.package}", __name__).DOMAIN
    else:
        found = plugins("domains")[listing.kind].load(
            lambda domain: (
                isinstance(domain, Domain)
                and domain.kind == listing.kind
                and domain.room("command").COMMAND
            ),
            f"a Domain of kind {listing.kind!r}",
        )
    return cast(Domain | None, found)


def our_domains() -> Iterator[Domain]:
    return filter(None, map(load, _OURS))


def domain_named(kind: object) -> Domain:
    domain: Domain | None = next(
        (load(listing) for listing in listings() if listing.kind == kind), None
    )
    if domain is None:
        check_choice("kind", kind, [other.kind for other in listings() if other.kind != kind])
    assert domain is not None
    return domain


def domain_of(result: "xr.Dataset", expected: Domain | None = None) -> Domain:
    """The domain that made a result."""
    kind = result.attrs.get("kind") if hasattr(result, "data_vars") else None
    if expected is not None and kind == expected.kind:
        return expected
    known = any(listing.kind == kind for listing in listings())
    if expected is None and known:
        return domain_named(kind)
    if expected is None and kind is not None and "simplexkit_version" in result.attrs:
        raise InputError(f"This is a {kind} result. Install the plug-in that made it.")
    found = f"a {kind} result" if known else f"a plain {type(result).__name__}"
    wanted = "simplexkit" if expected is None else expected.kind
    raise InputError(f"This needs a {wanted} result, but was given {found}.")


def component_names(result: "xr.Dataset") -> list[str]:
    """Given names, or ones made of the dimension and a number."""
    domain = domain_of(result)
    dim, own = domain.component, getattr(domain.room("view"), "names", None)
    return (own and own(result)) or [
        name if isinstance(name, str) else f"{dim}_{name}" for name in result[dim].values.tolist()
    ]


def shown_names(result: "xr.Dataset") -> list[str]:
    """As `component_names`, with a view's short description beside those that have only numbers."""
    domain, names = domain_of(result), component_names(result)
    labels = getattr(domain.room("view"), "labels", lambda _: None)(result)
    return [
        f"{name} ({labels[k]})" if labels and name.startswith(f"{domain.component}_") else name
        for k, name in enumerate(names)
    ]
