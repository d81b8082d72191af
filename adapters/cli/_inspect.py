"""``simplexkit inspect``: how a file would be read, before anything is fitted."""

from __future__ import annotations

import shlex
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from simplexkit.errors import InputError, SimplexkitError, SimplexkitWarning
from simplexkit.extend import Evidence

from .._shared.data.domains import Listing, listings, load
from .._shared.data.names import short
from .._shared.files.output import is_zarr_store
from .._shared.files.paths import existing
from .._shared.files.store import open_result
from .._shared.reading.formats import noting_reads
from .._shared.reading.matrices import is_hdf5
from .._shared.reading.source import FileSource
from .._shared.results.models import function_of
from .._shared.tables.column import Column
from .._shared.tables.header import find_tables
from .._shared.tables.inference import Reading
from .._shared.tables.layout import SavedLayout, TableOptions
from .._shared.tables.table import Table
from ._job import what_was_read
from ._options import keywords, reading_values
from ._summary import print_lines
from ._terminal import print_table, printable, ready_commands

_SHOWN_ROWS, _SHOWN_COLUMNS, _CELL_WIDTH = 5, 8, 18


@dataclass(frozen=True)
class _Attempt:
    """What one command makes of the file."""

    command: str
    lines: list[str]  # They say what was read and noted, or else why it was refused.
    evidence: Evidence | None = None  # It is None if the file was refused.
    reading: Reading | None = None
    choices: Sequence[str] = ()  # These commands would settle a question about its layout.


def _holds(column: Column) -> str:
    kinds = {
        "empty": not column.filled,
        "times": column.is_time,
        "numbers": column.is_numeric,
        "text": column.is_prose,
        "ids": not column.recurs,
    }
    return next((kind for kind, applies in kinds.items() if applies), "names")


def _print_first_rows(table: Table, reading: Reading | None) -> None:
    """Show what each column holds and, if one command alone reads the table, its role."""
    cells = []
    for column in table.columns[:_SHOWN_COLUMNS]:
        role = (
            [] if reading is None else [f"[{reading.layout.role_at(column.position) or 'unused'}]"]
        )
        name = column.name or f"column {column.position}"
        cells.append([name, f"({_holds(column)})", *role, *column.cells[:_SHOWN_ROWS]])
    print_table([[cell[:_CELL_WIDTH] for cell in row] for row in zip(*cells, strict=True)])
    if more := table.width - len(cells):
        print(f"There are {more:,} more columns.")


def _attempt(listing: Listing, path: Path, flags: Sequence[str]) -> _Attempt:
    if (domain := load(listing)) is None:
        return _Attempt(listing.command, ["Its plug-in cannot be loaded."])
    command = domain.room("command").COMMAND
    given = (
        keywords(
            command.reading, reading_values(command, "simplexkit inspect", [str(path), *flags])
        )
        if flags
        else {}
    )
    read = function_of(domain, command.read)
    with warnings.catch_warnings(record=True) as said, noting_reads() as reads:
        warnings.simplefilter("always", SimplexkitWarning)
        try:
            data = read(path, **given)
        except SimplexkitError as error:
            choices = ready_commands(error, [listing.command, str(path), *flags])
            return _Attempt(listing.command, [str(error)], choices=choices)
    reading = reads[0][1].reading if reads else None
    notes = [*(reading.account() if reading else ()), *getattr(data, "notes", ())]
    notes += [str(each.message) for each in said if each.category is SimplexkitWarning]
    lines = [what_was_read(domain, path, reads, data), *dict.fromkeys(notes)]
    return _Attempt(
        listing.command, lines, reads[0][0].evidence if reads else Evidence.LOOSE, reading
    )


def _print_saved(path: Path) -> bool:
    """Show how a saved result's table was read, and return whether the file is such a result."""
    if not (is_zarr_store(path) or is_hdf5(FileSource(path))):
        return False
    try:
        with open_result(path, lazy=True) as result:
            attrs = result.attrs
    except InputError:
        return False
    print_lines([f"{path.name} is a saved {attrs['kind']} result.", attrs.get("read", "")])
    if (layout := SavedLayout.from_json(attrs.get("layout"))) is not None:
        options = (f"{name}={short(repr(value))}" for name, value in layout.options.items())
        print_lines(
            [f"New tables are read as {layout.form!r}, with: {', '.join(options) or 'no options'}."]
        )
    return True


def inspect_file(path: Path, command: str | None, flags: Sequence[str] = ()) -> None:
    if flags and command is None:
        raise InputError(f"{flags[0]} is an option of one command. Name that command with --as.")
    if command is None and _print_saved(existing(path)):
        return
    chosen = [listing for listing in listings() if command in (None, listing.command)]
    if not chosen:
        raise InputError(f"--as must be one of {', '.join(each.command for each in listings())}.")
    attempts = [_attempt(listing, existing(path), flags) for listing in chosen]
    possible = [attempt for attempt in attempts if attempt.evidence is not None]
    possible.sort(key=lambda attempt: attempt.evidence or 0)
    if possible and (reading := possible[0].reading):
        _print_first_rows(reading.table, reading if len(possible) == 1 else None)
    elif not possible:
        with suppress(InputError), warnings.catch_warnings(action="ignore"):  # It may be no table.
            if (source := FileSource(existing(path))).start.strip():
                _print_first_rows(find_tables(source.grid(), TableOptions())[0], None)
    asking = [attempt for attempt in attempts if attempt.choices]
    for attempt in possible + asking:
        print(printable(f"\nsimplexkit {attempt.command} {shlex.join([str(path), *flags])}"))
        print(*(printable(f"  {line}") for line in attempt.lines), *attempt.choices, sep="\n")
    if not possible and not asking:
        raise InputError(" ".join(f"For {each.command}: {each.lines[0]}" for each in attempts))
    if refused := [each.command for each in attempts if each.evidence is None and not each.choices]:
        print(f"\nNot readable by {', '.join(refused)}. To see why, add --as {refused[0]}.")
