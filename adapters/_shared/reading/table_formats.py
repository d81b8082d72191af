"""A domain's shapes of table, as formats of its files."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

from simplexkit.extend import Evidence, Format

from ..tables.inference import NoLayoutError, Reading, Shapes, infer, only_layout
from .source import FileSource


@dataclass(frozen=True, eq=False)
class TableFormats:
    """The formats of a domain's tables. The layout is inferred once, whichever of them asks.

    To read one is to settle ``source.reading``, from which the domain extracts its data. ``loose``
    are the formats that other files can resemble, and that are therefore tried last.
    """

    declared: Shapes
    loose: tuple[str, ...] = ()

    def _inferred(self, source: FileSource) -> list[Reading]:
        if not source.start.strip():
            return []
        try:
            return infer(source.grid(self.declared), self.declared, source.options)
        except NoLayoutError as error:
            if source.options.given_roles() - {"weight"}:  # The user has said that it is a table.
                raise
            source.reject(str(error))
            return []

    def readings(self, source: FileSource) -> list[Reading]:
        """Return the layouts that survive, if the source is a table of this domain."""
        return source.view(self._inferred)

    def _recognise(self, name: str, source: FileSource) -> bool:
        readings = self.readings(source)
        return bool(readings) and readings[0].shape.formats[0] == name

    def _read(self, name: str, source: FileSource) -> Reading:
        # A table that only its suffix has named is read as if the user had named its format.
        options = replace(source.options, format=name)
        readings = self.readings(source) or infer(
            source.grid(self.declared), self.declared, options
        )
        source.reading = only_layout(readings)
        return source.reading

    def formats(self, **suffixes: tuple[str, ...]) -> list[Format]:
        """Return a format for each name of each shape. ``suffixes`` go with the names."""
        shapes = self.declared.shapes
        names = dict.fromkeys(name for shape in shapes for name in shape.formats)
        recognised = {shape.formats[0] for shape in shapes}
        return [
            Format(
                name,
                read=partial(self._read, name),
                recognise=partial(self._recognise, name) if name in recognised else None,
                evidence=Evidence.LOOSE if name in self.loose else Evidence.LAYOUT,
                suffixes=suffixes.get(name, ()),
            )
            for name in names
        ]
