"""A saved result as a model, in any domain that describes how to apply one."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Command, Domain

from ..data.domains import domain_of
from ..files.store import open_result
from .components import through_merges


def function_of(domain: Domain, named: str | Callable[..., Any]) -> Callable[..., Any]:
    return getattr(import_module(domain.package), named) if isinstance(named, str) else named


def command_of(model: xr.Dataset) -> Command:
    command: Command = domain_of(model).room("command").COMMAND
    return command


def load_model(path: Path, expected: Domain | None = None) -> xr.Dataset:
    """Without the old rows, which may not fit in memory, unless the domain needs them."""
    with open_result(path, lazy=True) as saved:
        domain = domain_of(saved, expected)
        rows = set(saved[domain.weights].dims) - {domain.component}
        return saved.isel(
            {} if command_of(saved).needs_rows else dict.fromkeys(rows, slice(0))
        ).load()


def read_for(model: xr.Dataset, path: Path, options: dict[str, object]) -> object:
    command = command_of(model)
    carried = command.read_like(model.attrs) if command.read_like else {}
    return function_of(domain_of(model), command.read_new or command.read)(
        path, **carried | options
    )


def applier_of(model: xr.Dataset) -> Callable[[xr.Dataset, object], xr.Dataset]:
    domain, command = domain_of(model), command_of(model)
    if command.apply is None:
        raise InputError(
            f"A {domain.kind} result cannot be applied: its plug-in's Command has no apply. Fit "
            "the new data instead."
        )
    return through_merges(function_of(domain, command.apply))
