"""What every command does around its fit: checks first, then the cluster, outputs and summary."""

from __future__ import annotations

import json
import logging
import math
import os
import sys
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from simplexkit.errors import InputError, SimplexkitWarning
from simplexkit.extend import (
    Command,
    Domain,
    Format,
    VertexStep,
    check_choice,
    check_count,
    is_lazy,
    require,
    through_numpy,
    warn,
)

from .._shared.display import summary
from .._shared.files.output import check_writable, together
from .._shared.files.paths import existing, sources_of
from .._shared.reading.formats import noting_reads
from .._shared.results.models import applier_of, function_of, load_model, read_for
from ..results import check_output, save_result
from ._options import HUNTING, keywords, parse_count
from ._terminal import deaf_children, print_table, printable, progress, show_warning

if TYPE_CHECKING:
    from .._shared.reading.source import FileSource

LOAD_BYTES = 2**27  # a smaller result is computed once and kept, for all its outputs
_TABLES = ".csv", ".tsv"
_CONNECT_SECONDS = 10
_SMALL_VALUES = 5_000_000  # which numpy gets through in less time than numba takes to load
# Workers must compute as this process does, or their number would change the answer's last digits.
_SMALL_WORKER = "from simplexkit.extend import through_numpy\n(held := through_numpy()).__enter__()"


def _json_ready(value: object) -> object:
    if isinstance(value, dict):
        return {key: _json_ready(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_json_ready(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def what_was_read(
    domain: Domain, file: Path, reads: list[tuple[Format, FileSource]], data: object
) -> str:
    told = file.name
    for format, source in reads[:1]:
        told += f" as {format.name}"
        if source.container:
            told += f" ({source.container.name}{f', sheet {source.sheet!r}' * bool(source.sheet)})"
        told += f", using {', '.join(source.columns)}" * bool(source.columns)
    contents = getattr(domain.room("view"), "contents", None)
    return f"Read {told}: {contents(data)}." if contents else f"Read {told}."


class Job:
    """One run of a domain's command, with the ``values`` of all its options.

    ``model`` is the saved result that ``values["model_file"]`` names, already loaded.
    """

    def __init__(
        self,
        domain: Domain,
        command: Command,
        values: dict[str, Any],
        model: xr.Dataset | None = None,
    ):
        self.model = model
        self.domain, self.command, self.values = domain, command, values
        self.file: Path = values["file"]
        self.output: list[Path] = values["output"] or []
        self.weights: Path | None = values.get("weights")
        is_own = "table" in {option.name for option in (*command.reading, *command.fitting)}
        self.table: str | None = None if is_own else values.get("table")
        self.report: Path | None = values["report"]
        self.scheduler, self.workers = values["scheduler"], values["workers"]
        self.saved: Path | None = None
        if model is not None:
            self.saved = values["model_file"]
        elif command.saved:
            self.saved = values[command.saved.name]
        own = (values[o.name] for o in (*command.reading, *command.fitting) if o.type is Path)
        self.inputs: list[Path] = [path for path in (self.file, self.saved, *own) if path]
        self.notes: list[str] = []
        self._stack = ExitStack()

    def run(self) -> None:
        with self._stack:
            self._stack.enter_context(warnings.catch_warnings())
            warnings.simplefilter("always", SimplexkitWarning)
            warnings.showwarning = self._note
            count = parse_count(self.values["count"] or "auto")
            check_count("-k", count)
            step = VertexStep.of(**{"method": "auto", **keywords(HUNTING, self.values)})
            if self.scheduler and self.workers:
                raise InputError(
                    "Give --scheduler for a running cluster or --workers for a local one, not both."
                )
            self._check_outputs()
            self._stage = self._stack.enter_context(progress(quiet=self.values["quiet"]))
            result, data = self._fit(count, step)
            self._write(result, data)
        if self.values["as_json"]:
            self._print_json(result)
        elif not self.values["quiet"]:
            self._print_summary(result)

    def _fit(self, count: object, step: VertexStep) -> tuple[xr.Dataset, object]:
        command, reading = self.command, keywords(self.command.reading, self.values)
        self._stage(f"Reading {self.file.name}".replace("[", r"\["))
        model = self.model
        if model is None and self.saved is not None:
            model = self._load_saved(self.saved, count, step)
        with noting_reads() as reads:
            if model is None:
                data = function_of(self.domain, command.read)(self.file, **reading)
            else:
                data = read_for(model, self.file, reading)
        self.read = what_was_read(self.domain, self.file, reads, data)
        fitting = keywords(command.fitting, self.values)
        self._start(data, *fitting.values())
        if model is None:
            fit = function_of(self.domain, command.fit)
            return fit(data, count, method=step, n_resamples=step.n_resamples, **fitting), data
        for name in sorted({*keywords(HUNTING, self.values), *fitting} - {*reading}):
            warn(f"The saved result is applied as it is, so {name} has no effect.")
        return applier_of(model)(model, data), data

    def _load_saved(self, path: Path, asked: object, step: VertexStep) -> xr.Dataset:
        model = load_model(existing(path), self.domain)
        count = model.sizes[self.domain.component]
        if asked not in ("auto", count) or step.n_resamples:
            raise InputError(
                f"The saved result is applied as it is, with K = {count}. "
                "Leave out -k and --bootstrap."
            )
        return model

    def _start(self, data: object, *others: object) -> None:
        """Protect every file that the readers used, and start the workers."""
        for read in (data, *others):
            self.inputs += sources_of(read)
        self._check_outputs()
        small = isinstance(data, xr.DataArray) and data.size <= _SMALL_VALUES
        if small and not self.scheduler:  # a cluster that others use is left as it is
            self._stack.enter_context(through_numpy())
        if not (self.scheduler or self.workers):
            self._stay_local()
        elif any(is_lazy(getattr(data, name, None)) for name in ("data", "counts")):
            self._connect(small)
        elif self.scheduler:
            warn("This input is held in memory, so it is fitted here and the cluster is not used.")
        else:
            import dask.config

            self._stack.enter_context(dask.config.set(num_workers=self.workers))
        self._stage("Fitting")

    def _write(self, result: xr.Dataset, data: object) -> None:
        if result.nbytes <= LOAD_BYTES:
            self._stage("Computing weights")
            result.load()
        self._stage("Writing")
        with together():
            for path in self.output:
                save_result(
                    result,
                    path,
                    table=self.table if path.suffix.lower() in _TABLES else None,
                    graph=data,
                    overwrite=bool(self.values["overwrite"]),
                )
            if self.weights:
                save_result(result, self.weights, table=self.domain.weights)
            if self.report:
                from ..report import write_report

                write_report(result, self.report, data=data, title=self.file.name, notes=self.notes)

    @property
    def _written(self) -> list[Path]:
        return [path for path in (*self.output, self.weights, self.report) if path]

    def _check_outputs(self) -> None:
        if self.weights and self.weights.suffix.lower() not in _TABLES:
            raise InputError(f"--weights writes a .csv or .tsv file, not {self.weights.name}.")
        if self.table is not None:
            check_choice("--table", self.table, self.domain.tables)
            if not any(path.suffix.lower() in _TABLES for path in self.output):
                raise InputError("--table chooses what goes into a CSV file. Add -o with one.")
        files = []
        for path in self._written:
            if path is self.report:
                check_writable(path, self.inputs)
            files += (
                [path]
                if path is self.report
                else check_output(
                    path,
                    self.domain.kind,
                    inputs=self.inputs,
                    overwrite=bool(self.values["overwrite"]),
                )
            )
        if len({file.resolve() for file in files}) < len(files):
            raise InputError("Two outputs have the same name. Give each its own.")

    def _stay_local(self) -> None:
        """Or dask would import all of ``distributed``, only to find that there is no cluster."""
        if "dask" in sys.modules and "distributed" not in sys.modules:
            import dask.threaded

            if not dask.config.get("scheduler", None):
                self._stack.enter_context(dask.config.set(scheduler=dask.threaded.get))

    def _connect(self, small: bool) -> None:
        distributed = require("distributed", extra="distributed", purpose="A cluster")
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        cluster = self.scheduler
        if not cluster:
            with deaf_children():
                cluster = self._stack.enter_context(
                    distributed.LocalCluster(
                        n_workers=self.workers,
                        threads_per_worker=1,
                        host="127.0.0.1",
                        dashboard_address=None,
                        silence_logs=logging.CRITICAL,
                        preload=[_SMALL_WORKER] if small else [],
                    )
                )
        try:
            self._stack.enter_context(distributed.Client(cluster, timeout=_CONNECT_SECONDS))
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach the scheduler ({error}). Check its address, such as tcp://host:8786."
            ) from error

    def _note(
        self, message: Warning | str, category: type[Warning], *place: object, **more: object
    ) -> None:
        """A library's own warning speaks of its code, and tells a user nothing to do."""
        shown = issubclass(category, SimplexkitWarning) or os.environ.get("SIMPLEXKIT_DEBUG")
        if shown and str(message) not in self.notes:
            self.notes.append(str(message))
            show_warning(message)

    def _print_json(self, result: xr.Dataset) -> None:
        fields = {
            "read": self.read,
            "summary": summary.headline(result),
            "quality": {figure.name: figure.value for figure in summary.quality(result)},
            "reasons": list(summary.reasons(result)),
            "components": summary.components(result),
            "diagnostics": {name: result.attrs[name] for name in summary.DIAGNOSTICS},
            "settings": summary.settings(result),
            "warnings": self.notes,
            "outputs": [str(path) for path in self._written],
        }
        print(json.dumps(_json_ready(fields), indent=2))

    def _print_summary(self, result: xr.Dataset) -> None:
        rows = summary.components(result, brief=True)
        print(printable(self.read))
        print(
            printable(f"{'Found' if self.saved is None else 'Applied'} {summary.headline(result)}.")
        )
        for line in summary.reasons(result):
            print(printable(line))
        names = [name.replace("_", " ") for name in rows[0]]
        print_table([names, *([summary.formatted(cell) for cell in row.values()] for row in rows)])
        figures = [f"{figure.name} {figure.shown}" for figure in summary.quality(result)]
        plain = (
            f"{name.replace('_', ' ')} {summary.formatted(result.attrs[name])}"
            for name in summary.DIAGNOSTICS
        )
        print(", ".join(figures or plain))
        written = ", ".join(map(str, self._written))
        print(printable(f"Wrote {written}" if written else "Nothing was saved: add -o result.nc."))
