"""Public names that are imported on first use, so that a job loads only what it needs."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def lazy_names(package: str, homes: dict[str, str]) -> Callable[[str], Any]:
    """A module's ``__getattr__``. ``homes`` maps a module, relative to ``package``, to its names.

    A name is that of something in the module or, failing that, of a submodule.
    """
    home_of = {name: home for home, names in homes.items() for name in names.split()}

    def find(name: str) -> Any:
        if name not in home_of:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        home = import_module(home_of[name], package)
        if name in vars(home):
            return vars(home)[name]
        return import_module(f".{name}", home.__name__)

    return find
