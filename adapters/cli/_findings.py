"""The commands that compare, rename and merge the components of a saved result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from simplexkit.errors import InputError

from .._shared.data.domains import component_names, domain_of
from .._shared.display import comparisons as compared
from .._shared.display.tables import comparison_tables
from .._shared.files.output import CSV_SUFFIXES, check_writable, staged, together, write_csv
from .._shared.files.store import write_netcdf
from .._shared.files.workbook import write_workbook
from .._shared.results.components import position
from ..report import write_report
from ..results import load_result, merge_components, rename_components, save_result
from ._job import LOAD_BYTES
from ._question import Question
from ._summary import comparison_fields, print_comparison, print_json, print_lines, print_written
from ._terminal import showing_warnings

_PICTURES = ".png", ".svg", ".pdf"
_OF_ONE = (*CSV_SUFFIXES, ".nc", *_PICTURES)  # outputs that hold a single comparison


def opened(path: Path) -> xr.Dataset:
    saved = load_result(path, lazy=True)
    if saved.nbytes <= LOAD_BYTES:
        saved.load().close()
    return saved


def _write_comparisons(
    result: xr.Dataset, found: list[xr.Dataset], path: Path, table: str, title: str
) -> None:
    suffix = path.suffix.lower()
    if suffix == ".html":
        return write_report(result, path, title=title, comparisons=found)
    with staged(path) as temporary:
        if suffix == ".xlsx":
            write_workbook(comparison_tables(found), temporary)
        elif suffix == ".nc":
            write_netcdf(found[0], temporary)
        elif suffix in _PICTURES:
            compared.figure(found[0])[0].figure.savefig(temporary, dpi=150)
        else:
            write_csv(compared.tables(found[0])[table], temporary)


def run_compare(values: dict[str, Any]) -> None:
    question, outputs = Question.of(values), values["output"] or []
    if not (question.by or question.zones):
        raise InputError("Say what to compare by: --by COLUMN or, for an image, --zones FILE.")
    tables = [*((path, "means") for path in outputs), (values["differences"], "differences")]
    tables = [(path, table) for path, table in tables if path]
    for path, table in tables:
        allowed = CSV_SUFFIXES if table == "differences" else (*_OF_ONE, ".xlsx", ".html")
        if path.suffix.lower() not in allowed:
            raise InputError(f"Cannot write {path.name}. Use one of: {' '.join(allowed)}")
        if len(question.by) > 1 and path.suffix.lower() in _OF_ONE:
            raise InputError(f"{path.name} holds one comparison. For several, use .xlsx or .html.")
        check_writable(path, [values["model"], *question.files])
    with showing_warnings() as notes, together():
        result = question.with_details(opened(values["model"]))
        found = question.answers(result, question.groups(domain_of(result)))
        for path, table in tables:
            _write_comparisons(result, found, path, table, values["model"].name)
    if values["as_json"]:
        print_json({"comparisons": list(map(comparison_fields, found)), "warnings": notes})
    elif not values["quiet"]:
        for comparison in found:
            print_comparison(comparison)
        if tables:
            print_written([path for path, _ in tables])


def _save_changed(
    model: Path, change: Callable[[xr.Dataset], xr.Dataset], outputs: Sequence[Path]
) -> None:
    with showing_warnings(), together():
        result = change(opened(model))
        for path in outputs:
            if path.suffix.lower() == ".html":
                write_report(result, path, title=model.name)
            else:
                save_result(result, path)
    print_lines([f"The components are: {', '.join(component_names(result))}."])
    print_written(outputs)


def run_rename(model: Path, pairs: Sequence[str], outputs: Sequence[Path]) -> None:
    if odd := [pair for pair in pairs if "=" not in pair]:
        raise InputError(f"Give each name as OLD=NEW, such as 0=sport, and not as {odd[0]!r}.")
    names: dict[int | str, str] = {old: new for old, _, new in (p.partition("=") for p in pairs)}
    _save_changed(model, lambda result: rename_components(result, names), outputs)


def run_merge(model: Path, groups: Sequence[str], outputs: Sequence[Path]) -> None:
    parts = [(listed.split(","), name) for listed, _, name in (g.partition("=") for g in groups)]

    def merged(result: xr.Dataset) -> xr.Dataset:
        named: dict[str, list[str]] = {}
        for members, name in parts:
            default = " + ".join(component_names(result)[position(result, m)] for m in members)
            named.setdefault(name or default, []).extend(members)
        return merge_components(result, named)

    _save_changed(model, merged, outputs)
