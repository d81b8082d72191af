"""Other packages' methods, formats and domains, found by entry point and loaded when asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from .checks import warn


@dataclass(frozen=True)
class Plugin:
    entry: EntryPoint

    @property
    def provider(self) -> str:
        return self.entry.value if self.entry.dist is None else self.entry.dist.name

    def load(self, is_valid: Callable[[Any], object], wanted: str) -> Any:
        """What the entry point names; or None, with a warning, if it cannot be used."""
        try:
            loaded = self.entry.load()
            if not is_valid(loaded):
                raise TypeError(f"{self.entry.value} is not {wanted}")
        except (Exception, SystemExit) as error:
            self.report_broken(error)
            return None
        return loaded

    def report_broken(self, error: BaseException) -> None:
        warn(
            f"The plug-in {self.entry.name!r} of {self.provider} is broken, and was left out "
            f"({type(error).__name__}: {error}). Upgrade or uninstall it."
        )


def plugins(group: str) -> dict[str, Plugin]:
    """Those installed as "methods", "formats" or "domains", by name. Nothing is imported."""
    found = entry_points(group=f"simplexkit.{group}")
    return {entry.name: Plugin(entry) for entry in sorted(found, key=lambda entry: entry.name)}
