"""How much of a saved layout holds for a new table.

New data need not be laid out as the model's own were. So each saved option is used only where the
new table bears it out, and the rest of the layout is inferred afresh.
"""

from __future__ import annotations

from dataclasses import replace

from simplexkit.errors import InputError

from .grid import Grid
from .header import find_tables
from .layout import ROLE_OPTIONS, SAVED_NAMES, Choice, SavedLayout, Setting, TableOptions
from .numbers import is_number
from .table import Table


def _is_alike(table: Table, saved: SavedLayout) -> bool:
    """Return whether a table has the same header, or lacks one too, and is as wide."""
    return table.width == saved.width and list(table.names[:SAVED_NAMES]) == saved.header


def tables_like_saved(
    grid: Grid, options: TableOptions, saved: SavedLayout, *, settings: bool
) -> tuple[Table, Table | None]:
    """Find the table by the saved ``header`` and ``skip_rows``, if it is then like the saved."""
    header, skip_rows = saved.options.get("header"), saved.options.get("skip_rows")
    tried = options
    if options.header is None and isinstance(header, bool):
        tried = replace(tried, header=header)
    if options.skip_rows is None and isinstance(skip_rows, int):
        tried = replace(tried, skip_rows=skip_rows)
    if tried is not options:
        try:
            table, with_header = find_tables(grid, tried, settings=settings)
        except InputError:
            return find_tables(grid, options, settings=settings)
        # A new table may have a header where the saved one had none, or data where it had titles.
        first = table.head[0].cells[:SAVED_NAMES]
        has_numbers = tried.skip_rows is None and any(map(is_number, first))
        is_sure = bool(table.names) or first == saved.first_row or has_numbers
        if is_sure and _is_alike(table, saved):
            return table, with_header
    return find_tables(grid, options, settings=settings)


def _has_column(table: Table, choice: Choice, saved: SavedLayout) -> bool:
    """A position means the same column only in a table that is like the saved one."""
    if isinstance(choice, bool) or choice in table.names:
        return True
    return _is_alike(table, saved) and table.has(choice)


def _orientation(table: Table, saved: SavedLayout, *, has_roles: bool) -> bool | None:
    """Return whether to transpose a table, or None if nothing shows which way it lies."""
    transposed, variables = saved.options.get("transpose"), set(saved.variables)
    if not isinstance(transposed, bool):
        return None
    if 2 * len(variables & {*table.names}) > len(variables):
        return False
    if table.grid.in_memory and not table.names:
        return None
    labels = filter(None, [table.index, *table.columns[:2]])
    in_rows = any(len(variables & column.values) > 1 and not column.recurs for column in labels)
    return transposed if in_rows or has_roles or _is_alike(table, saved) else None


def suited_options(table: Table, saved: SavedLayout) -> tuple[dict[str, Setting], bool]:
    """Return the saved options that suit a table, and whether it must have the saved form.

    It must if it is like the saved table, or has the columns of all the saved roles.
    """
    suited: dict[str, Setting] = {}
    is_whole = True
    for name in (*ROLE_OPTIONS, "columns", "drop_columns"):
        if (value := saved.options.get(name)) is None:
            continue
        choices = [value] if isinstance(value, str | int) else list(value)
        present = [choice for choice in choices if _has_column(table, choice, saved)]
        if name == "drop_columns":
            suited[name] = present
        elif len(present) == len(choices):
            suited[name] = value
        elif name != "id_column":
            is_whole = False
    has_roles = is_whole and bool({*suited} & {*ROLE_OPTIONS} - {"id_column"})
    suited["transpose"] = _orientation(table, saved, has_roles=has_roles)
    # The names of a table that lies the other way are those of other things.
    if not is_whole or bool(suited["transpose"]) != bool(saved.options.get("transpose")):
        suited.pop("id_column", None)
    suited |= {name: saved.options.get(name) for name in ("bipartite", "missing")}
    return suited, has_roles or (is_whole and ("columns" in suited or _is_alike(table, saved)))
