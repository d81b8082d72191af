"""What a table's rows and columns mean, and what a user can say about that. All is plain data."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from numbers import Integral, Number
from typing import NamedTuple, TypeAlias

from simplexkit.errors import InputError

Choice: TypeAlias = str | int  # A column is chosen by its name, or by its position from 0.
Setting: TypeAlias = Choice | Sequence[Choice] | None
INDEX = -1  # This stands for a frame's own index, among the positions of columns.
SAVED_NAMES = 20  # So many names are enough to know a table by.
_LISTED = 12  # A message lists no more columns than this.


def listed(items: Iterable[object]) -> str:
    shown = list(map(str, items))
    rest = f" and {len(shown) - _LISTED:,} more" if len(shown) > _LISTED else ""
    return ", ".join(shown[:_LISTED]) + rest


def flag_of(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def flag_value(names: Iterable[object]) -> str:
    """Join names as a flag takes them: with commas, and in quotes if they hold one."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(names)
    return line.getvalue()


def column_label(names: Sequence[str], position: int) -> str:
    """Return what a message calls a column."""
    if position == INDEX:
        return "the index"
    return repr(names[position]) if names and names[position] else f"column {position}"


def _plain(choice: object) -> Choice:
    """A position may come as one of numpy's integers, which JSON cannot hold."""
    return int(choice) if isinstance(choice, Integral) else str(choice)


@dataclass(frozen=True)
class SavedLayout:
    """What a result keeps of its table's layout, to read further tables alike.

    ``options`` would give that layout again. ``header`` and ``first_row`` have the first cells of
    those, to know a like table by. ``variables`` are the first names of a matrix's variables,
    which show which way a new table lies.
    """

    form: str
    width: int
    header: list[str]
    first_row: list[str]
    variables: list[str]
    options: dict[str, Setting]

    def to_json(self) -> str:
        return json.dumps(asdict(self), default=_plain)

    @classmethod
    def from_json(cls, text: object) -> SavedLayout | None:
        if text is None:
            return None
        try:
            stored = json.loads(str(text))
            return cls(**{each.name: stored[each.name] for each in fields(cls)})
        except (TypeError, ValueError, KeyError) as error:
            raise InputError('layout must be the attrs["layout"] of a result.') from error


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """What the user said about a table. None, or an empty list, leaves a choice to inference."""

    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: Choice | None = None
    header: bool | None = None
    skip_rows: int | None = None
    missing: Sequence[object] | None = None  # An empty list says that there is no such mark.
    columns: Sequence[Choice] = ()
    drop_columns: Sequence[Choice] = ()
    exclude: Sequence[object] = ()
    transpose: bool | None = None
    # Each of the rest names the column of one role, or is False if that role has none.
    id_column: Choice | None = None
    names_from: Choice | None = None
    values_from: Choice | None = None
    source: Choice | None = None
    target: Choice | None = None
    weight: Choice | None = None
    state: Choice | None = None
    run: Choice | None = None
    time: Choice | None = None
    text_column: Choice | Sequence[Choice] | None = None
    bipartite: bool | None = None
    saved: SavedLayout | None = None

    def __post_init__(self) -> None:
        for name in ("columns", "drop_columns", "missing", "exclude"):
            if isinstance(value := getattr(self, name), str | Number):
                raise InputError(f"{name} must be a list, such as [{value!r}].")
            if value is not None:
                object.__setattr__(
                    self, name, list(map(_plain if name.endswith("columns") else str, value))
                )
        if self.skip_rows is not None and not (
            isinstance(self.skip_rows, int) and self.skip_rows >= 0
        ):
            raise InputError(f"skip_rows must be a number of lines, not {self.skip_rows!r}.")

    @classmethod
    def among(cls, arguments: Mapping[str, object]) -> TableOptions:
        """Take the options for tables from a reader's arguments, with its saved ``layout``."""
        names = {each.name for each in fields(cls)}
        taken = {name: value for name, value in arguments.items() if name in names}
        saved = SavedLayout.from_json(arguments.get("layout"))
        return cls(**taken, saved=saved)  # type: ignore[arg-type]

    def given(self) -> dict[str, Setting]:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {
            name: value
            for name, value in values.items()
            if name != "saved" and value is not None and (value != [] or name == "missing")
        }

    def given_roles(self) -> set[str]:
        """Return the options that name a role's column."""
        given = self.given()
        return {name for name in ROLE_OPTIONS if given.get(name, False) is not False}

    def remembered(self, name: str) -> str | None:
        """Return how the saved layout's file was decoded, for use where this one leaves a doubt."""
        value = None if self.saved is None else self.saved.options.get(name)
        return None if value is None else str(value)


ROLE_OPTIONS = (
    "id_column",
    "names_from",
    "values_from",
    "source",
    "target",
    "weight",
    "state",
    "run",
    "time",
    "text_column",
)


# Lines that are skipped for these reasons need no warning.
ASKED = "as asked"
SETTINGS = "as settings"


class Skipped(NamedTuple):
    """A run of a grid's lines that hold no data, counted from 0, and why."""

    start: int
    stop: int
    reason: str
    example: str

    def __str__(self) -> str:
        if self.stop == self.start + 1:
            return f"Line {self.stop} was skipped, {self.reason}: {self.example!r}."
        return f"Lines {self.start + 1} to {self.stop} were skipped, {self.reason}."


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What a table's rows and columns mean.

    Attributes
    ----------
    form : str
        The name of its shape, such as "wide", "long" or "log".
    header : tuple of str
        The columns' names, or nothing if they have none.
    skipped : tuple of Skipped
        The lines that are neither the header nor data.
    roles : mapping
        The positions of the columns that play each role.
    left_out : mapping
        Why the column at each position plays none. Other such columns are simply not used.
    left_out_rows : mapping
        Why the row at each position among the data is left out.
    transposed : bool
        Whether the table is turned after it is read.
    missing : tuple of str
        Cells that stand for no value, beside the usual ones.
    doubts : tuple of str
        Guesses in it that the user should check. Each is given as a warning.
    """

    roles: Mapping[str, tuple[int, ...]]
    form: str = ""
    header: tuple[str, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    left_out: Mapping[int, str] = field(default_factory=dict)
    left_out_rows: Mapping[int, str] = field(default_factory=dict)
    transposed: bool = False
    missing: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()

    def positions(self, role: str) -> tuple[int, ...]:
        return self.roles.get(role, ())

    def role_at(self, position: int) -> str | None:
        return next((role for role, taken in self.roles.items() if position in taken), None)

    def describe_roles(self) -> str:
        parts = []
        for role, positions in self.roles.items():
            labels = [column_label(self.header, position) for position in positions]
            if len(labels) > 3:
                parts.append(f"{len(labels):,} columns from {labels[0]} to {labels[-1]} as {role}s")
            elif labels:
                parts.append(f"{' and '.join(labels)} as {role}")
        turned = " It was transposed." if self.transposed else ""
        used = f", with {', '.join(parts)}" if parts else ""
        return f"Its layout is {self.form!r}{used}.{turned}"
