"""Telling which of a domain's formats a file is in: by content first, and by suffix second."""

import inspect
import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from types import ModuleType
from typing import Any

from simplexkit.errors import InputError, SimplexkitError
from simplexkit.extend import Domain, Evidence, Format, PathLike, Plugin, check_choice, plugins

from ..files.paths import existing, reading
from .archives import is_archive, unpacked
from .foreign import foreign_kind
from .source import FileSource

# Options that the source applies for any format.
_LAYOUT = (
    "encoding",
    "delimiter",
    "decimal",
    "sheet",
)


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
    names = sorted((format.name for format in readers), key=str.lower)
    if name is not None:
        check_choice("format", name, names)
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
    if source.options.get("header") and "header" in options:  # as a container may have told
        options = options | {"header": True}
    if (reads := _READS.get()) is not None:
        reads.append((format, source))
    with reading(source.path, format.name):
        return format.read(source, **{k: v for k, v in options.items() if takes(format, k)})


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
    domain: Domain, path: PathLike, format: str | None = None, **options: object
) -> tuple[FileSource, Format]:
    layout: dict[str, Any] = {name: options.get(name) for name in _LAYOUT}
    path = existing(path)
    with reading(path, "a zip archive"):
        source = FileSource(
            unpacked(path) if is_archive(path) else path, **layout, options=dict(options)
        )
    with reading(source.path, f"{domain.kind} data"):
        if source.container is None and source.sheet is not None:
            raise InputError("It is not a workbook, so it has no sheets. Leave out sheet.")
        return source, identify(source, formats_of(domain), format)


def read_file(
    domain: Domain, path: PathLike, *, format: str | None = None, **options: object
) -> Any:
    source, found = open_source(domain, path, format, **options)
    return read_as(found, source, options)
