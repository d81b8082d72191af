"""What every command does around its fit: checks first, then the cluster, outputs and summary."""

import json
import logging
import math
import sys
import warnings
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

import dask.config
import xarray as xr

from simplexkit._blocks import is_lazy
from simplexkit._checks import check_choice, check_count, require, warn
from simplexkit.errors import InputError, SimplexkitWarning
from simplexkit.estimator import METHODS, VertexHunter

from .. import _summary
from .._dataset import COMPONENT_DIMS, check_kind
from .._hunting import VertexStep
from .._io.output import check_writable
from ..results import check_output, save_result
from ._options import parse_count
from ._terminal import print_table, printable, progress

_LOAD_BYTES = 2**27  # a smaller result is computed once and kept, for all its outputs
_CONNECT_SECONDS = 10


def _json_ready(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _json_ready(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_json_ready(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass
class Job:
    """The fields are the commands' shared options, under the same names."""

    kind: str
    inputs: list[Path]
    file: Path
    count: Any
    output: list[Path] | None
    method: str
    radius: float | None
    min_neighbors: int | None
    exact: bool
    bootstrap: int
    report: Path | None
    scheduler: str | None
    workers: int | None
    quiet: bool
    as_json: bool
    weights: Path | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls, kind: str, options: dict[str, Any], other_inputs: Iterable[Path | None] = ()
    ) -> "Job":
        inputs = [path for path in (options["file"], *other_inputs) if path is not None]
        return cls(
            kind, inputs, **{f.name: options[f.name] for f in fields(cls) if f.name in options}
        )

    def __enter__(self) -> Self:
        self.count = parse_count(self.count)
        check_count("-k", self.count)
        hunter = VertexHunter(
            method=check_choice("--method", self.method, METHODS),
            radius=self.radius,
            min_neighbors=self.min_neighbors,
            sketch_size=None if self.exact else "auto",
        )
        hunter._checked_options()
        VertexStep.of(hunter, self.bootstrap)
        self.fitting: dict[str, Any] = {"method": hunter, "n_resamples": self.bootstrap}
        if self.scheduler and self.workers:
            raise InputError(
                "Give --scheduler for a running cluster or --workers for a local one, not both."
            )
        self._check_outputs()
        self._stack = ExitStack()
        self._stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("always", SimplexkitWarning)
        warnings.showwarning = self._note
        self._stage = self._stack.enter_context(progress(quiet=self.quiet))
        self._stage(f"Reading {self.file.name}".replace("[", r"\["))
        return self

    def __exit__(self, *failure: object) -> None:
        self._stack.close()

    def applying(self, earlier: xr.Dataset) -> xr.Dataset:
        """Check a saved result that is to be applied, and load all of it but the old rows."""
        check_kind(earlier, self.kind)
        count = earlier.sizes[COMPONENT_DIMS[self.kind]]
        if self.count not in ("auto", count) or self.bootstrap:
            raise InputError(
                f"The saved result is applied as it is, with K = {count}. "
                "Leave out -k and --bootstrap."
            )
        with earlier:
            return earlier.isel({earlier["weights"].dims[0]: slice(0)}).load()

    def start(self, data: Any) -> None:
        """Protect every file that the reader used, and start the workers."""
        self._data = data
        self.inputs += getattr(data, "encoding", {}).get("sources", [])
        self._check_outputs()
        if is_lazy(getattr(data, "data", None)):
            self._connect()
        elif self.scheduler:
            warn("This input is held in memory, so it is fitted here and the cluster is not used.")
        elif self.workers:
            self._stack.enter_context(dask.config.set(num_workers=self.workers))
        self._stage("Fitting")

    def finish(self, result: xr.Dataset) -> None:
        if result.nbytes <= _LOAD_BYTES:
            self._stage("Computing weights")
            result.load()
        self._stage("Writing")
        for path in self.output or ():
            save_result(result, path, graph=self._data)
        if self.weights:
            save_result(result, self.weights, table="weights")
        if self.report:
            from ..report import write_report

            write_report(
                result, self.report, data=self._data, title=self.file.name, notes=self.notes
            )
        self._stack.close()
        if self.as_json:
            self._print_json(result)
        elif not self.quiet:
            self._print_summary(result)

    @property
    def _written(self) -> list[Path]:
        return [path for path in (*(self.output or ()), self.weights, self.report) if path]

    def _check_outputs(self) -> None:
        if self.weights and self.weights.suffix.lower() not in (".csv", ".tsv"):
            raise InputError(f"--weights writes a .csv or .tsv file, not {self.weights.name}.")
        files = []
        for path in self._written:
            if path is self.report:
                check_writable(path, self.inputs)
            files += (
                [path] if path is self.report else check_output(path, self.kind, inputs=self.inputs)
            )
        if len({file.resolve() for file in files}) < len(files):
            raise InputError("Two outputs have the same name. Give each its own.")

    def _connect(self) -> None:
        if not (self.scheduler or self.workers):
            return
        distributed = require("distributed", extra="distributed", purpose="A cluster")
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        cluster = self.scheduler or self._stack.enter_context(
            distributed.LocalCluster(
                n_workers=self.workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                silence_logs=logging.CRITICAL,
            )
        )
        try:
            self._stack.enter_context(distributed.Client(cluster, timeout=_CONNECT_SECONDS))
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach the scheduler ({error}). Check its address, such as tcp://host:8786."
            ) from error

    def _note(
        self, message: Warning | str, category: type[Warning], *place: Any, **more: Any
    ) -> None:
        if (
            not issubclass(category, (DeprecationWarning, FutureWarning))
            and str(message) not in self.notes
        ):
            self.notes.append(str(message))
            print(f"warning: {printable(str(message))}", file=sys.stderr)

    def _print_json(self, result: xr.Dataset) -> None:
        summary = {
            "summary": _summary.headline(result),
            "components": _summary.components(result),
            "diagnostics": {name: result.attrs[name] for name in _summary.DIAGNOSTICS},
            "settings": _summary.settings(result),
            "warnings": self.notes,
            "outputs": [str(path) for path in self._written],
        }
        print(json.dumps(_json_ready(summary), indent=2))

    def _print_summary(self, result: xr.Dataset) -> None:
        rows, attrs = _summary.components(result), result.attrs
        print(printable(f"{self.file.name}: {_summary.headline(result)}"))
        if "count_rule" in attrs:
            print(
                f"K was chosen from the {attrs['count_rule']}; the evidence is "
                f"{'weak' if attrs['count_weakness'] else 'clear'}."
            )
        names = [name.replace("_", " ") for name in rows[0]]
        print_table([names, *([_summary.formatted(cell) for cell in row.values()] for row in rows)])
        print(
            ", ".join(
                f"{name.replace('_', ' ')} {_summary.formatted(attrs[name])}"
                for name in _summary.DIAGNOSTICS
            )
        )
        written = ", ".join(map(str, self._written))
        print(printable(f"Wrote {written}" if written else "Nothing was saved: add -o result.nc."))
