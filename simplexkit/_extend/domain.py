"""A domain's description of itself, from which saving, tables, reports and its command follow."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType


@dataclass(frozen=True, kw_only=True)
class Domain:
    """A kind of data, and the package that adapts it.

    The package has three rooms, each imported when it is needed: ``formats``, with a ``FORMAT`` in
    each of its modules; ``view``, with ``headline``, ``describe`` and ``figures``; and ``command``,
    with a ``COMMAND``.

    Attributes
    ----------
    kind : str
        What its results are called in ``attrs["kind"]``. It is saved, so it may never change.
    package : str
        The ``__name__`` of its package.
    component : str
        The dimension along which a result lists its K components.
    weights : str
        The variable that holds each item's weights on them.
    tables : tuple of str
        The variables that can be written as CSV. The first is the default.
    """

    kind: str
    package: str
    component: str
    weights: str
    tables: tuple[str, ...]

    def room(self, name: str) -> ModuleType:
        return import_module(f"{self.package}.{name}")
