"""All that a method, a format or a domain may use, ours or anyone's. See docs/extending.md."""

from typing import TYPE_CHECKING

from ._lazy import lazy_names

if TYPE_CHECKING:
    from ._checks import check_choice, check_count, require, warn
    from ._cone import Section, unit_rows
    from ._extend import style
    from ._extend.command import Command, Option
    from ._extend.domain import Domain
    from ._extend.format import Evidence, Format, Source, read_file
    from ._extend.result import FORMAT_VERSION, finish, storable
    from ._extend.step import Found, VertexStep, as_rows
    from ._inputs import as_points
    from ._kernels.compile import kernel
    from ._methods.problem import Hunt, Problem
    from ._passes.blocks import Block, Rows, as_floats, is_lazy, rows_per_block, task
    from ._passes.moments import MAX_COVARIANCE_COLUMNS, measure
    from ._passes.sketch import Sketch, rarity, sketch_pass
    from ._passes.threads import parallel_map, single_threaded_blas, slices
    from ._passes.weights import WeightSolver, row_squares
    from ._plugins import Plugin, plugins
    from ._types import Bools, Count, Floats, Ints, Matrix, Method, PathLike
    from .diagnostics import summarise
    from .selection import count_above, count_for_rows, count_incrementally, noise_edge

__all__ = [
    "FORMAT_VERSION",
    "MAX_COVARIANCE_COLUMNS",
    "Block",
    "Bools",
    "Command",
    "Count",
    "Domain",
    "Evidence",
    "Floats",
    "Format",
    "Found",
    "Hunt",
    "Ints",
    "Matrix",
    "Method",
    "Option",
    "PathLike",
    "Plugin",
    "Problem",
    "Rows",
    "Section",
    "Sketch",
    "Source",
    "VertexStep",
    "WeightSolver",
    "as_floats",
    "as_points",
    "as_rows",
    "check_choice",
    "check_count",
    "count_above",
    "count_for_rows",
    "count_incrementally",
    "finish",
    "is_lazy",
    "kernel",
    "lazy_names",
    "measure",
    "noise_edge",
    "parallel_map",
    "plugins",
    "rarity",
    "read_file",
    "require",
    "row_squares",
    "rows_per_block",
    "single_threaded_blas",
    "sketch_pass",
    "slices",
    "storable",
    "style",
    "summarise",
    "task",
    "unit_rows",
    "warn",
]

__getattr__ = lazy_names(
    "simplexkit",
    {
        "._checks": "check_choice check_count require warn",
        "._extend": "style",
        "._extend.command": "Command Option",
        "._extend.domain": "Domain",
        "._extend.format": "Evidence Format Source read_file",
        "._extend.result": "FORMAT_VERSION finish storable",
        "._extend.step": "Found VertexStep as_rows",
        "._inputs": "as_points",
        "._kernels.compile": "kernel",
        "._methods.problem": "Hunt Problem",
        "._passes.blocks": "Block Rows as_floats is_lazy rows_per_block task",
        "._passes.threads": "parallel_map single_threaded_blas slices",
        "._passes.weights": "WeightSolver row_squares",
        "._cone": "Section unit_rows",
        "._plugins": "Plugin plugins",
        "._types": "Bools Count Floats Ints Matrix Method PathLike",
        ".selection": "count_above count_incrementally noise_edge count_for_rows",
        "._passes.sketch": "Sketch rarity sketch_pass",
        "._passes.moments": "MAX_COVARIANCE_COLUMNS measure",
        ".diagnostics": "summarise",
    },
)
