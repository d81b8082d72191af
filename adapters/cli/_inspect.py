"""``simplexkit inspect``: how a file would be read, before anything is fitted."""

from __future__ import annotations

import shlex
import warnings
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from simplexkit.errors import InputError, SimplexkitError, SimplexkitWarning
from simplexkit.extend import Evidence

from .._shared.data.domains import Listing, listings, load
from .._shared.files.paths import existing
from .._shared.reading.formats import noting_reads
from .._shared.reading.source import FileSource
from .._shared.results.models import function_of
from .._shared.tables.profile import Column
from .._shared.tables.sheet import Sheet
from ._job import what_was_read
from ._terminal import print_table, printable

_SHOWN_ROWS, _SHOWN_COLUMNS, _CELL_WIDTH = 5, 8, 18


@dataclass(frozen=True)
class _Reading:
    command: str
    lines: list[str]  # what was read and noted, or else why it was refused
    evidence: Evidence | None  # None if it was refused


def _holds(column: Column) -> str:
    kinds = {
        "empty": not column.filled,
        "times": column.is_time,
        "numbers": column.is_numeric,
        "text": column.is_prose,
        "ids": not column.recurs,
    }
    return next((kind for kind, applies in kinds.items() if applies), "names")


def _print_first_rows(source: FileSource) -> None:
    if not source.start.strip():
        return
    sheet = Sheet.of_table(
        source.table(titled=False), source.options.get("header"), lambda _: False
    )
    shown = sheet.columns[:_SHOWN_COLUMNS]
    cells = [
        [c.name or f"column {c.position}", f"({_holds(c)})", *c.cells[:_SHOWN_ROWS]] for c in shown
    ]
    print_table([[cell[:_CELL_WIDTH] for cell in row] for row in zip(*cells, strict=True)])
    if more := len(sheet.columns) - len(shown):
        print(f"There are {more:,} more columns.")


def _reading(listing: Listing, path: Path) -> _Reading:
    if (domain := load(listing)) is None:
        return _Reading(listing.command, ["Its plug-in cannot be loaded."], None)
    read = function_of(domain, domain.room("command").COMMAND.read)
    with warnings.catch_warnings(record=True) as said, noting_reads() as reads:
        warnings.simplefilter("always", SimplexkitWarning)
        try:
            data = read(path)
        except SimplexkitError as error:
            return _Reading(listing.command, [str(error)], None)
    notes = [*getattr(data, "notes", ()), *getattr(data, "encoding", {}).get("notes", ())]
    notes += [note for _, source in reads[:1] for note in source.notes]
    notes += [str(each.message) for each in said if each.category is SimplexkitWarning]
    lines = [what_was_read(domain, path, reads, data), *dict.fromkeys(notes)]
    return _Reading(listing.command, lines, reads[0][0].evidence if reads else Evidence.LOOSE)


def inspect_file(path: Path, command: str | None) -> None:
    chosen = [listing for listing in listings() if command in (None, listing.command)]
    if not chosen:
        raise InputError(f"--as must be one of {', '.join(each.command for each in listings())}.")
    with suppress(InputError), warnings.catch_warnings(action="ignore"):  # it may be no table
        _print_first_rows(FileSource(existing(path)))
    readings = [_reading(listing, existing(path)) for listing in chosen]
    possible = sorted(
        (r for r in readings if r.evidence is not None), key=lambda r: r.evidence or 0
    )
    for reading in possible:
        print(printable(f"\nsimplexkit {reading.command} {shlex.quote(str(path))}"))
        print(*(printable(f"  {line}") for line in reading.lines), sep="\n")
    if not possible:
        raise InputError(" ".join(f"For {r.command}: {r.lines[0]}" for r in readings))
    if refused := [reading.command for reading in readings if reading.evidence is None]:
        print(f"\nNot readable by {', '.join(refused)}. To see why, add --as {refused[0]}.")
