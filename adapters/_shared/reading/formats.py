"""Telling which of a domain's formats a file is in: by content first, and by suffix second."""

import inspect
import pkgutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from types import ModuleType
from typing import Any

from simplexkit.errors import InputError, SimplexkitError
from simplexkit.extend import (
    Domain,
    Evidence,
    Format,
    PathLike,
    Plugin,
    check_choice,
    plugins,
    warn,
)

from ..files.paths import existing, reading
from ..tables.layout import TableOptions
from .archives import is_archive, unpacked
from .foreign import foreign_kind
from .source import FileSource

# Any format that has keywords for these options of a table is given them.
_PASSED_ON = (
    "header",
    "delimiter",
    "decimal",
    "encoding",
    "sheet",
    "id_column",
    "columns",
    "drop_columns",
)
# A file that is no table holds the same data without these, so they are not refused.
_HARMLESS = "header", "delimiter", "decimal", "text_column"
_READS: ContextVar[list[tuple[Format, FileSource]] | None] = ContextVar("reads", default=None)


@cache
def formats_in(package: ModuleType) -> tuple[Format, ...]:
    """The ``FORMAT``, or the ``FORMATS``, of each of its modules."""
    names = (found.name for found in pkgutil.iter_modules(getattr(package, "__path__", ())))
    modules = (import_module(f"{package.__name__}.{name}") for name in names if name[0] != "_")
    found: list[tuple[str, Format]] = []
    for module in modules:
        found += (
            [(module.__name__.rpartition(".")[2], module.FORMAT)]
            if hasattr(module, "FORMAT")
            else []
        )
        found += [(format.name, format) for format in getattr(module, "FORMATS", ())]
    return tuple(format for _, format in sorted(found, key=lambda pair: pair[0]))


def _guarded(plugin: Plugin, format: Format, source: FileSource) -> object:
    try:
        return format.recognise and format.recognise(source)
    except SimplexkitError:  # such as asking for the text of a binary file
        return False
    except Exception as error:
        plugin.report_broken(error)
        return False


def _added_to(domain: Domain) -> Iterator[Format]:
    for name, plugin in plugins("formats").items():
        if name.partition(".")[0] == domain.kind and (
            format := plugin.load(lambda found: isinstance(found, Format), "a Format")
        ):
            yield replace(format, recognise=partial(_guarded, plugin, format))


def formats_of(domain: Domain) -> Iterator[Format]:
    """Its own, and then those of plug-ins, which are not loaded unless the search gets there."""
    yield from formats_in(domain.room("formats"))
    yield from _added_to(domain)


def identify(source: FileSource, formats: Iterator[Format], name: str | None = None) -> Format:
    readers = []
    for format in formats:
        if format.read is not None:
            if format.name == name:
                return format
            readers.append(format)
    if name is not None:
        check_choice("format", name, sorted((format.name for format in readers), key=str.lower))
    # The finer names of a table's shapes are no formats of files.
    names = [format.name for format in readers if format.recognise or format.suffixes]
    names.sort(key=str.lower)
    # A note of what a file seems to be outranks a loose likeness to one of ours.
    seems, advice = foreign_kind(source)
    for format in sorted(readers, key=lambda format: format.evidence):
        too_weak = seems and format.evidence > Evidence.SIGNATURE
        if not too_weak and format.recognise and format.recognise(source):
            return format
    for format in readers:
        if source.suffix in format.suffixes and not seems:
            return format
    if source.is_blank:
        raise InputError("It is empty.")
    if seems:
        raise InputError(
            f"It seems to be {seems}, which is not read here. {advice} "
            f"The formats known are: {', '.join(names)}."
        )
    raise InputError(
        f"It is {source.description}, in none of the formats known: {', '.join(names)}. "
        + "".join(f"{doubt} " for doubt in dict.fromkeys(source.rejections))
        + "Convert it to one of them or, if it is one, name that with format (--format)."
    )


def takes(format: Format, option: str) -> bool:
    assert format.read is not None
    parameters = inspect.signature(format.read).parameters
    return option in parameters or any(p.kind == p.VAR_KEYWORD for p in parameters.values())


def read_as(format: Format, source: FileSource, options: dict[str, object]) -> Any:
    assert format.read is not None
    if (reads := _READS.get()) is not None:
        reads.append((format, source))
    with reading(source.path, format.name):
        return format.read(source, **{k: v for k, v in options.items() if takes(format, k)})


def read_source(
    format: Format, source: FileSource, options: Mapping[str, object], used: Iterable[str] = ()
) -> Any:
    """Read a domain's file, with the ``options`` that are not a table's.

    If it is no table, each option for tables must be one that its format takes or that the domain
    has ``used``.
    """
    data = read_as(
        format, source, {n: getattr(source.options, n) for n in _PASSED_ON} | dict(options)
    )
    taken = (*used, "exclude", "format", "encoding", "sheet")
    unused = [n for n in source.options.given() if n not in taken and not takes(format, n)]
    if source.reading is not None or not unused:
        return data
    if refused := [name for name in unused if name not in _HARMLESS]:
        raise InputError(
            f"{source.path} was read as {format.name}, to which {' and '.join(refused)} does not "
            "apply. Leave that out or, if it is a table, name its format (--format)."
        )
    warn(f"{source.path} was read as {format.name}, so {' and '.join(unused)} had no effect.")
    return data


@contextmanager
def noting_reads() -> Iterator[list[tuple[Format, FileSource]]]:
    """Give a list that fills with the files that are read within, each with its format."""
    reads: list[tuple[Format, FileSource]] = []
    token = _READS.set(reads)
    try:
        yield reads
    finally:
        _READS.reset(token)


def open_source(
    domain: Domain, path: PathLike, options: TableOptions | None = None
) -> tuple[FileSource, Format]:
    path, options = existing(path), options or TableOptions()
    with reading(path, "a zip archive"):
        source = FileSource(unpacked(path) if is_archive(path) else path, options)
    with reading(source.path, f"{domain.kind} data"):
        if source.container is None and options.sheet is not None:
            raise InputError("It is not a workbook, so it has no sheets. Leave out sheet.")
        return source, identify(source, formats_of(domain), options.format)


def read_file(domain: Domain, path: PathLike, *, format: str | None = None, **options: Any) -> Any:
    table = TableOptions(
        format=format,
        encoding=options.get("encoding"),
        delimiter=options.get("delimiter"),
        decimal=options.get("decimal"),
        sheet=options.get("sheet"),
    )
    source, found = open_source(domain, path, table)
    return read_as(found, source, options)
