"""All that a method, a format or a domain may use, ours or anyone's. See docs/extending.md."""

from typing import TYPE_CHECKING

from ._lazy import lazy_names

if TYPE_CHECKING:
    from ._checks import check_choice, check_count, require, warn
    from ._cone import Section, unit_rows
    from ._evidence import count_by_fit, count_incrementally
    from ._extend import style
    from ._extend.command import Command, Option
    from ._extend.domain import Domain
    from ._extend.format import Evidence, Format, Source, read_file
    from ._extend.result import FORMAT_VERSION, finish, named, storable
    from ._extend.step import Found, Method, VertexStep
    from ._inputs import as_points, as_rows
    from ._kernels.compile import interpreted, kernel, on_compile, through_numpy, twin_of
    from ._kernels.rows import uniform_hash
    from ._kmeans import cluster, group_means
    from ._known import KnownRows, KnownWeights
    from ._methods.problem import Hunt, Problem
    from ._passes.blocks import Block, Rows, as_floats, is_lazy, rows_per_block, task
    from ._passes.bundles import BundleSolver
    from ._passes.gaps import GapFiller, GapSolver
    from ._passes.readout import Readout
    from ._passes.scoring import held_out_error
    from ._passes.summary import Summary
    from ._passes.threads import parallel_map, single_threaded_blas, slices
    from ._passes.weights import Solver, WeightSolver, row_squares, weigh
    from ._plugins import Plugin, plugins
    from ._posterior import NoiseModel
    from ._resampling import scatter_of
    from ._types import Bools, Count, Floats, Ints, Matrix, PathLike

__all__ = [
    "FORMAT_VERSION",
    "Block",
    "Bools",
    "BundleSolver",
    "Command",
    "Count",
    "Domain",
    "Evidence",
    "Floats",
    "Format",
    "Found",
    "GapFiller",
    "GapSolver",
    "Hunt",
    "Ints",
    "KnownRows",
    "KnownWeights",
    "Matrix",
    "Method",
    "NoiseModel",
    "Option",
    "PathLike",
    "Plugin",
    "Problem",
    "Readout",
    "Rows",
    "Section",
    "Solver",
    "Source",
    "Summary",
    "VertexStep",
    "WeightSolver",
    "as_floats",
    "as_points",
    "as_rows",
    "check_choice",
    "check_count",
    "cluster",
    "count_by_fit",
    "count_incrementally",
    "finish",
    "group_means",
    "held_out_error",
    "interpreted",
    "is_lazy",
    "kernel",
    "lazy_names",
    "named",
    "on_compile",
    "parallel_map",
    "plugins",
    "read_file",
    "require",
    "row_squares",
    "rows_per_block",
    "scatter_of",
    "single_threaded_blas",
    "slices",
    "storable",
    "style",
    "task",
    "through_numpy",
    "twin_of",
    "uniform_hash",
    "unit_rows",
    "warn",
    "weigh",
]

__getattr__ = lazy_names(
    "simplexkit",
    {
        "._checks": "check_choice check_count require warn",
        "._cone": "Section unit_rows",
        "._extend": "style",
        "._extend.command": "Command Option",
        "._extend.domain": "Domain",
        "._extend.format": "Evidence Format Source read_file",
        "._extend.result": "named FORMAT_VERSION finish storable",
        "._extend.step": "Found Method VertexStep",
        "._inputs": "as_points as_rows",
        "._kernels.compile": "through_numpy twin_of interpreted kernel on_compile",
        "._kernels.rows": "uniform_hash",
        "._known": "KnownRows KnownWeights",
        "._passes.readout": "Readout",
        "._passes.gaps": "GapFiller GapSolver",
        "._passes.bundles": "BundleSolver",
        "._resampling": "scatter_of",
        "._passes.scoring": "held_out_error",
        "._kmeans": "cluster group_means",
        "._posterior": "NoiseModel",
        "._methods.problem": "Hunt Problem",
        "._passes.blocks": "Block Rows as_floats is_lazy rows_per_block task",
        "._passes.summary": "Summary",
        "._passes.threads": "parallel_map single_threaded_blas slices",
        "._passes.weights": "Solver weigh WeightSolver row_squares",
        "._plugins": "Plugin plugins",
        "._types": "Bools Count Floats Ints Matrix PathLike",
        "._evidence": "count_by_fit count_incrementally",
    },
)
