"""All that a method, a format or a domain may use, ours or anyone's. See docs/extending.md."""

from typing import TYPE_CHECKING

from ._base.lazy import lazy_names

if TYPE_CHECKING:
    from ._base.arrays import row_squares
    from ._base.checks import check_choice, check_count, require, warn
    from ._base.frames import as_pandas
    from ._base.plugins import Plugin, plugins
    from ._base.types import Bools, Count, Floats, Ints, Matrix, PathLike
    from ._extend import style
    from ._extend.command import Command, Option
    from ._extend.domain import Domain
    from ._extend.format import Evidence, Format, Source, read_file
    from ._extend.result import FORMAT_VERSION, finish, named, storable
    from ._extend.step import Found, Method, VertexStep
    from ._kernels.compile import interpreted, kernel, on_compile, through_numpy, twin_of
    from ._kernels.rows import uniform_hash
    from ._methods.problem import Hunt, Problem
    from ._rows.blocks import Block, Rows, as_floats, is_lazy, rows_per_block, task
    from ._rows.inputs import as_points, as_rows
    from ._rows.summary import Summary
    from ._rows.threads import parallel_map, single_threaded_blas, slices
    from ._stats.cone import Section, unit_rows
    from ._stats.kmeans import cluster, group_means
    from ._stats.resampling import scatter_of
    from ._stats.vertex_count import count_by_fit, count_incrementally
    from ._weights.bundles import BundleSolver
    from ._weights.gaps import GapFiller, GapSolver
    from ._weights.held_out import held_out_error
    from ._weights.known_rows import KnownRows, KnownWeights
    from ._weights.linear_map import Readout
    from ._weights.posterior import NoiseModel
    from ._weights.solver import Solver, WeightSolver, weigh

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
    "as_pandas",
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
        "._base.frames": "as_pandas",
        "._base.checks": "check_choice check_count require warn",
        "._stats.cone": "Section unit_rows",
        "._extend": "style",
        "._extend.command": "Command Option",
        "._extend.domain": "Domain",
        "._extend.format": "Evidence Format Source read_file",
        "._extend.result": "named FORMAT_VERSION finish storable",
        "._extend.step": "Found Method VertexStep",
        "._rows.inputs": "as_points as_rows",
        "._kernels.compile": "through_numpy twin_of interpreted kernel on_compile",
        "._kernels.rows": "uniform_hash",
        "._weights.known_rows": "KnownRows KnownWeights",
        "._weights.linear_map": "Readout",
        "._weights.gaps": "GapFiller GapSolver",
        "._weights.bundles": "BundleSolver",
        "._stats.resampling": "scatter_of",
        "._weights.held_out": "held_out_error",
        "._stats.kmeans": "cluster group_means",
        "._weights.posterior": "NoiseModel",
        "._methods.problem": "Hunt Problem",
        "._rows.blocks": "Block Rows as_floats is_lazy rows_per_block task",
        "._rows.summary": "Summary",
        "._rows.threads": "parallel_map single_threaded_blas slices",
        "._weights.solver": "Solver weigh WeightSolver",
        "._base.arrays": "row_squares",
        "._base.plugins": "Plugin plugins",
        "._base.types": "Bools Count Floats Ints Matrix PathLike",
        "._stats.vertex_count": "count_by_fit count_incrementally",
    },
)
