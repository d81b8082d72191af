"""What a command prints about a result, as text or as JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import xarray as xr

from .._shared.display import comparisons as compared
from .._shared.display import summary
from ._terminal import print_table, printable

_SHOWN_GROUPS = 8


def _json_ready(value: object) -> object:
    if isinstance(value, dict):
        return {key: _json_ready(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_json_ready(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(fields: dict[str, object]) -> None:
    print(json.dumps(_json_ready(fields), indent=2, default=str))


def comparison_fields(comparison: xr.Dataset) -> dict[str, object]:
    tables = compared.tables(comparison).items()
    records = {name: frame.reset_index().to_dict("records") for name, frame in tables}
    return {
        "by": comparison.attrs["by"],
        "findings": list(compared.findings(comparison)),
        **records,
    }


def result_fields(result: xr.Dataset) -> dict[str, object]:
    return {
        "summary": summary.headline(result),
        "quality": {figure.name: figure.value for figure in summary.quality(result)},
        "reasons": list(summary.reasons(result)),
        "components": summary.components(result),
        "diagnostics": {name: result.attrs[name] for name in summary.DIAGNOSTICS},
        "settings": summary.settings(result),
    }


def print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        print(printable(line))


def print_comparison(comparison: xr.Dataset) -> None:
    print_lines([compared.method(comparison)])
    if "time" not in comparison.dims and comparison.sizes["group"] <= _SHOWN_GROUPS:
        parts = (comparison[name].values.T.tolist() for name in ("mean", "low", "high"))
        rows = [
            [
                name,
                *(
                    f"{m:.1%} ({a:.1%} to {b:.1%})".split(" (nan")[0]
                    for m, a, b in zip(*row, strict=True)
                ),
            ]
            for name, *row in zip(comparison["name"].values, *parts, strict=True)
        ]
        print_table([["mean (95% interval)", *map(str, comparison["group"].values)], *rows])
    print_lines(compared.findings(comparison))


def print_result(result: xr.Dataset, verb: str) -> None:
    rows = summary.components(result, brief=True)
    print_lines([f"{verb} {summary.headline(result)}.", *summary.reasons(result)])
    names = [name.replace("_", " ") for name in rows[0]]
    print_table([names, *([summary.formatted(cell) for cell in row.values()] for row in rows)])
    figures = [f"{figure.name} {figure.shown}" for figure in summary.quality(result)]
    plain = (
        f"{name.replace('_', ' ')} {summary.formatted(result.attrs[name])}"
        for name in summary.DIAGNOSTICS
    )
    print(", ".join(figures or plain))


def print_written(paths: Sequence[Path]) -> None:
    written = ", ".join(map(str, paths))
    print_lines([f"Wrote {written}" if written else "Nothing was saved: add -o result.nc."])
