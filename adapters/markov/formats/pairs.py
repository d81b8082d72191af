"""A transition on each line: the state left, the state entered, and perhaps a count."""

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format

from ..._shared.reading.source import FileSource
from ..inputs.counts import Transitions
from ..inputs.roles import ChainRoles, from_sheet, layout_of
from ._delimited import sheet_of


def _recognise(source: FileSource) -> bool:
    sheet = source.start.strip() and source.view(sheet_of)
    if not sheet or layout_of(sheet, source.options["roles"])[0] != "pairs":
        return False
    return sum(column.holds_names for column in sheet.columns) > 1


def _read(source: FileSource, *, roles: ChainRoles, lag: int) -> Transitions:
    if (sheet := source.view(sheet_of)) is None:
        raise InputError("A list of transitions needs two states on each of its lines.")
    return from_sheet(sheet, roles, lag, "pairs")


FORMAT = Format("pairs", read=_read, recognise=_recognise, evidence=Evidence.LAYOUT)
