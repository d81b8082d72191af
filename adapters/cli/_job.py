"""What every command does around its fit: checks first, then the cluster, outputs and summary."""

from __future__ import annotations

import logging
import math
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from simplexkit.errors import InputError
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

from .._shared.files.output import CSV_SUFFIXES, check_writable, together
from .._shared.files.paths import existing, sources_of
from .._shared.reading.formats import formats_of, noting_reads
from .._shared.results.models import applier_of, function_of, load_model, read_for
from ..results import check_output, save_result
from ._options import HUNTING, keywords, parse_count
from ._question import Question
from ._summary import (
    comparison_fields,
    print_comparison,
    print_json,
    print_lines,
    print_result,
    print_written,
    result_fields,
)
from ._terminal import deaf_children, progress, showing_warnings

if TYPE_CHECKING:
    from .._shared.reading.source import FileSource

LOAD_BYTES = 2**27  # a smaller result is computed once and kept, for all its outputs
_CONNECT_SECONDS = 10
_SMALL_VALUES = 5_000_000  # which numpy gets through in less time than numba takes to load
# Workers must compute as this process does, or their number would change the answer's last digits.
_SMALL_WORKER = "from simplexkit.extend import through_numpy\n(held := through_numpy()).__enter__()"


def writes_rows(domain: Domain, path: Path) -> bool:
    """Whether its format holds one input's weights, as a map does."""
    formats = (each for each in formats_of(domain) if path.suffix.lower() in each.writes)
    return any(domain.weights in each.tables for each in formats)


def _named_roles(source: FileSource) -> list[str]:
    """Return the columns that a table's data come from, unless they are a whole matrix."""
    if source.reading is None or len(source.reading.layout.positions("value")) > 1:
        return []
    roles = [role for role in source.reading.layout.roles if role not in ("id", "step")]
    return [c.name or str(c.position) for role in roles for c in source.reading.columns(role)]


def what_was_read(
    domain: Domain, file: Path, reads: list[tuple[Format, FileSource]], data: object
) -> str:
    told = file.name
    for format, source in reads[:1]:
        told += f" as {format.name}"
        if source.container:
            told += f" ({source.container.name}{f', sheet {source.sheet!r}' * bool(source.sheet)})"
        if used := source.columns or _named_roles(source):
            told += f", using {', '.join(used)}"
    contents = getattr(domain.room("view"), "contents", None)
    return f"Read {told}: {contents(data)}." if contents else f"Read {told}."


class Job:
    """One run of a domain's command, with the ``values`` of all its options.

    ``model`` is the saved result that ``values["model_file"]`` names, already loaded. With
    ``together``, one model is fitted to all those files. ``others`` are inputs of the same batch.
    """

    def __init__(
        self,
        domain: Domain,
        command: Command,
        values: dict[str, Any],
        model: xr.Dataset | None = None,
        *,
        together: Sequence[Path] = (),
        others: Sequence[Path] = (),
    ):
        self.model, self.together = model, together
        self.domain, self.command, self.values = domain, command, values
        self.file: Path = values["file"]
        self.output: list[Path] = values["output"] or []
        self.weights: Path | None = values.get("weights")
        taken = {option.name for option in (*command.reading, *command.fitting)}  # by a plug-in
        self.table: str | None = None if "table" in taken else values.get("table")
        self.question = Question.of({name: v for name, v in values.items() if name not in taken})
        self.tables: dict[str, Path] = keywords(command.tables, values)
        self.report: Path | None = values["report"]
        self.scheduler, self.workers = values["scheduler"], values["workers"]
        self.saved: Path | None = None
        if model is not None:
            self.saved = values.get("model_file", self.file)
        elif command.saved:
            self.saved = values[command.saved.name]
        own = (values[o.name] for o in (*command.reading, *command.fitting) if o.type is Path)
        self.inputs: list[Path] = [path for path in (self.file, self.saved, *own) if path]
        self.inputs += [*together, *others, *self.question.files]
        self.notes: list[str] = []
        self.comparisons: list[xr.Dataset] = []
        self._stack = ExitStack()

    def run(self) -> None:
        result = self.compute()
        if self.values["as_json"]:
            print_json(self.fields(result))
        elif not self.values["quiet"]:
            self.print_summary(result)

    def compute(self, prefix: str = "") -> xr.Dataset:
        """Read, fit and write. ``prefix`` starts each warning."""
        with self._stack:
            self.notes = self._stack.enter_context(showing_warnings(prefix))
            count = parse_count(self.values["count"] or "auto")
            check_count("-k", count)
            step = VertexStep.of(**{"method": "auto", **keywords(HUNTING, self.values)})
            if self.scheduler and self.workers:
                raise InputError(
                    "Give --scheduler for a running cluster or --workers for a local one, not both."
                )
            self.check_outputs()
            self._stage = self._stack.enter_context(progress(quiet=self.values["quiet"]))
            result, data = self._fit(count, step)
            result = self.question.with_details(result)
            self._write(result, data)
        return result

    def _read(self, file: Path, model: xr.Dataset | None) -> object:
        reading = keywords(self.command.reading, self.values)
        self._stage(f"Reading {file.name}".replace("[", r"\["))
        with noting_reads() as reads:
            if model is None:
                data = function_of(self.domain, self.command.read)(file, **reading)
            else:
                data = read_for(model, file, reading)
        self.read = what_was_read(self.domain, file, reads, data)
        return data

    def _fit(self, count: object, step: VertexStep) -> tuple[xr.Dataset, object]:
        command, model = self.command, self.model
        if model is None and self.saved is not None:
            model = self._load_saved(self.saved, count, step)
        data, *others = (self._read(file, model) for file in self.together or [self.file])
        self.groups = self.question.groups(self.domain, data)
        fitting = keywords(command.fitting, self.values)
        self._start([data, *others], *fitting.values())
        options = {"method": step, "n_resamples": step.n_resamples, **fitting}
        if others and command.fit_together:
            self.read = f"Read {len(self.together)} files. The last: {self.read[len('Read ') :]}"
            fit = function_of(self.domain, command.fit_together)
            return fit([data, *others], count, **options), None
        if model is None:
            return function_of(self.domain, command.fit)(data, count, **options), data
        reading = keywords(command.reading, self.values)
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

    def _start(self, inputs: list[object], *others: object) -> None:
        """Protect every file that the readers used, and start the workers."""
        data = inputs[0]
        for read in (*inputs, *others, *self.groups):
            self.inputs += sources_of(read)
        self.check_outputs()
        small = (
            sum(d.size if isinstance(d, xr.DataArray) else math.inf for d in inputs)
            <= _SMALL_VALUES
        )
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
        self.comparisons = self.question.answers(result, self.groups)
        self._stage("Writing")
        with together():
            for path in self.output:
                save_result(
                    result,
                    path,
                    table=self.table if path.suffix.lower() in CSV_SUFFIXES else None,
                    graph=data,
                    overwrite=bool(self.values["overwrite"]),
                    comparisons=self.comparisons if path.suffix.lower() in ("", ".xlsx") else (),
                )
            for name, path in self.tables.items():
                save_result(result, path, table=name, overwrite=bool(self.values["overwrite"]))
            if self.weights:
                save_result(result, self.weights, table=self.domain.weights)
            if self.report:
                from ..report import write_report

                write_report(
                    result,
                    self.report,
                    data=data,
                    title=self.file.name,
                    notes=self.notes,
                    comparisons=self.comparisons,
                )

    @property
    def written(self) -> list[Path]:
        return [
            path
            for path in (*self.output, *self.tables.values(), self.weights, self.report)
            if path
        ]

    def check_outputs(self) -> None:
        if self.weights and self.weights.suffix.lower() not in CSV_SUFFIXES:
            raise InputError(f"--weights writes a .csv or .tsv file, not {self.weights.name}.")
        if self.table is not None:
            check_choice("--table", self.table, self.domain.tables)
            if not any(path.suffix.lower() in CSV_SUFFIXES for path in self.output):
                raise InputError("--table chooses what goes into a CSV file. Add -o with one.")
        files = []
        for path in self.written:
            if self.together and path is not self.report and writes_rows(self.domain, path):
                raise InputError(f"Each input would write {path}. Put {{name}} in its name.")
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

    def fields(self, result: xr.Dataset) -> dict[str, object]:
        compared = {"comparisons": list(map(comparison_fields, self.comparisons))}
        return {
            "read": self.read,
            **result_fields(result),
            **(compared if self.comparisons else {}),
            "warnings": self.notes,
            "outputs": [str(path) for path in self.written],
        }

    def print_comparisons(self) -> None:
        for comparison in self.comparisons:
            print_comparison(comparison)

    def print_summary(self, result: xr.Dataset) -> None:
        print_lines([self.read])
        print_result(result, "Found" if self.saved is None else "Applied")
        self.print_comparisons()
        if self.written or not self.together:
            print_written(self.written)
