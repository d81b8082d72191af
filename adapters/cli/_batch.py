"""One command on several files: a model fitted to them all, and a model applied to each."""

from __future__ import annotations

import glob
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import typer
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Command, Domain

from .._shared.files.output import CSV_SUFFIXES, check_writable, staged, write_csv
from .._shared.files.paths import uncompressed_name
from .._shared.results.models import function_of
from ..results import to_table
from ._job import Job
from ._options import HUNTING
from ._summary import print_json, print_lines
from ._terminal import explained, printable

_NAME = "{name}"
_FOR_EACH = ("by", "zones", "cluster", "adjust", "trend", "details")


def _expanded(domain: Domain, command: Command, given: Sequence[Path]) -> list[Path]:
    """A pattern is matched here too, since not every shell does that."""
    files: list[Path] = []
    for path in given:
        if path.exists() or not glob.has_magic(str(path)):
            files += function_of(domain, command.files_in)(path) if command.files_in else [path]
        elif matches := sorted(glob.glob(str(path.expanduser()))):  # noqa: PTH207
            files += map(Path, matches)
        else:
            raise InputError(f"No file matches {path}. Check the pattern.")
    return files


class Batch:
    """An output whose name holds {name} is written for each file, and any other for them all."""

    def __init__(self, domain: Domain, command: Command, values: dict[str, Any]):
        self.domain, self.command, self.values = domain, command, values
        given = values["file"]
        self.files = _expanded(domain, command, given if isinstance(given, list) else [given])
        self.singles = ["report", *(option.name for option in command.tables)]
        self.singles += ["weights"] * isinstance(values.get("weights"), Path)

    def _outputs(self, file: Path | None) -> dict[str, Any]:
        """Those of one file, or else those that are not named after any."""

        def own(path: Path | None) -> Path | None:
            if path is None or (len(self.files) > 1 and (_NAME in str(path)) != bool(file)):
                return None
            return Path(str(path).replace(_NAME, uncompressed_name(file).stem)) if file else path

        outputs = [found for path in self.values["output"] or () if (found := own(path))]
        return {"output": outputs} | {name: own(self.values[name]) for name in self.singles}

    def _paths(self, file: Path | None) -> list[Path]:
        listed, *singles = self._outputs(file).values()
        return [*listed, *filter(None, singles)]

    def _job(self, file: Path, model: xr.Dataset | None, /, **changes: object) -> Job:
        values = self.values.copy()
        values.update(self._outputs(file), file=file, **changes)
        return Job(self.domain, self.command, values, model, others=self.files)

    def _prepare_outputs(self) -> None:
        paths = Counter(path.resolve() for file in self.files for path in self._paths(file))
        if len(self.files) > 1 and (twice := [path for path, n in paths.items() if n > 1]):
            raise InputError(f"Two inputs would both write {twice[0]}. Rename one of them.")
        named = (*(self.values["output"] or ()), *(self.values[name] for name in self.singles))
        if any(_NAME in str(path) for path in named):
            for path in paths:
                path.parent.mkdir(parents=True, exist_ok=True)

    def run(self, model: xr.Dataset | None = None) -> None:
        saved = self.command.saved and self.values[self.command.saved.name]
        if len(self.files) > 1 and model is None and not saved:
            return self._fit_together()
        if len(self.files) > 1 and (shared := self._paths(None)):
            raise InputError(
                f"Each of the {len(self.files)} inputs would write {shared[0]}. Put {_NAME} in the "
                f"output's name, as in 'out/{_NAME}{shared[0].suffix}'."
            )
        self._prepare_outputs()
        if len(self.files) == 1 and not self.values.get("skip_existing"):
            return self._job(self.files[0], model).run()
        self._finish({}, self._each(model)[1])

    def _each(
        self, model: xr.Dataset | None, tables: Sequence[str] = (), /, **changes: object
    ) -> tuple[dict[str, dict[str, pd.DataFrame]], list[dict[str, object]]]:
        """Some of each file's tables, and what became of it. A failure does not stop the rest."""
        jobs = [self._job(file, model, quiet=True, as_json=False, **changes) for file in self.files]
        for job in jobs:
            job.check_outputs()
        gathered: dict[str, dict[str, pd.DataFrame]] = {name: {} for name in tables}
        outcomes: list[dict[str, object]] = []
        for number, job in enumerate(jobs, start=1):
            outcome: dict[str, object] = {"file": str(job.file), "status": "skipped"}
            done = job.written and all(path.exists() for path in job.written)
            try:
                if not (done and self.values.get("skip_existing")):
                    result = job.compute(prefix=f"{job.file.name}: ")
                    outcome |= {"status": "done", **job.fields(result)}
                    for name in tables:
                        gathered[name][job.file.name] = to_table(result, name)
            except Exception as error:
                outcome |= {"status": "failed", "error": explained(error)}
                print(printable(f"error: {job.file}: {explained(error)}"), file=sys.stderr)
            if not (self.values["quiet"] or self.values["as_json"]):
                print_lines([f"[{number}/{len(jobs)}] {job.file}: {outcome['status']}"])
                job.print_comparisons()
            outcomes.append(outcome)
        return gathered, outcomes

    def _fit_together(self) -> None:
        shared = self._outputs(None)
        tables = {o.name: path for o in self.command.tables if (path := shared[o.name])}
        for path in filter(None, [*tables.values(), shared.get("weights")]):
            if path is shared.get("weights") or path.suffix.lower() not in CSV_SUFFIXES:
                raise InputError(f"Each input would write {path}. Put {_NAME} in its name.")
            check_writable(path, self.files)
        values = self.values | shared | dict.fromkeys([*tables, *_FOR_EACH])
        fit = Job(self.domain, self.command, values | {"file": self.files[0]}, together=self.files)
        self._prepare_outputs()
        fit.check_outputs()
        for file in self.files:
            self._job(file, None).check_outputs()
        model = fit.compute()
        if not (self.values["quiet"] or self.values["as_json"]):
            fit.print_summary(model)
        outcomes: list[dict[str, object]] = []
        if tables or self._paths(self.files[0]) or any(map(self.values.get, _FOR_EACH)):
            settled = dict.fromkeys(option.name for option in (*HUNTING, *self.command.fitting))
            gathered, outcomes = self._each(model, list(tables), count=None, **settled)
            for name, path in tables.items():
                if len(gathered[name]) == len(self.files):
                    with staged(path) as temporary:
                        write_csv(pd.concat(gathered[name], names=["file"]), temporary)
        self._finish(fit.fields(model), outcomes)

    def _finish(self, fields: dict[str, object], outcomes: list[dict[str, object]]) -> None:
        if self.values["as_json"]:
            print_json(fields | {"files": outcomes})
        if failed := [str(each["file"]) for each in outcomes if each["status"] == "failed"]:
            told = f"error: {len(failed)} of {len(outcomes)} files failed: {', '.join(failed[:9])}"
            print(printable(told), file=sys.stderr)
            raise typer.Exit(1)
