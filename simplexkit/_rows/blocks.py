"""Points as a lazy sequence of row blocks, and passes over them.

A pass is a block step and a merge. The block boundaries and the order of merging depend on the
array's shape alone, so numpy input and any dask chunking give the same answer, bit for bit.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar, cast
from uuid import uuid4

import numpy as np
import scipy.sparse as sp

from .._base.types import Bools, Floats, Ints
from ..errors import InputError
from .threads import local_scheduler, single_threaded_blas, slices

if TYPE_CHECKING:
    import dask.array as da
    from dask.delayed import Delayed
    from dask.typing import Key
    from typing_extensions import TypeIs

_Part = TypeVar("_Part")

BLOCK_VALUES = 2**22  # 32 MB in float64: large beside a task's overhead, small beside memory
_MAX_BLOCK_ROWS = 2**17  # narrow data still splits into enough blocks to keep threads busy
_FAN_IN = 4  # partial results held at once by one merge
_LOCAL_CACHE_BYTES = 2**27  # larger intermediates are recomputed instead of kept in the client


@dataclass(frozen=True)
class Block:
    """Some rows. Those of zero weight are already left out."""

    values: Floats
    index: Ints  # row numbers in the input
    weight: Floats
    off_plane: Floats | None = None  # once projected: squared distance from the hyperplane

    def __len__(self) -> int:
        return len(self.index)

    def take(self, keep: Bools | Ints | slice) -> Block:
        off_plane = None if self.off_plane is None else self.off_plane[keep]
        return Block(self.values[keep], self.index[keep], self.weight[keep], off_plane)

    @staticmethod
    def join(blocks: Sequence[Block]) -> Block:
        distances = [block.off_plane for block in blocks if block.off_plane is not None]
        return Block(
            np.concatenate([block.values for block in blocks]),
            np.concatenate([block.index for block in blocks]),
            np.concatenate([block.weight for block in blocks]),
            np.concatenate(distances) if distances else None,
        )


def is_lazy(array: object) -> TypeIs[da.Array]:
    """Whoever holds a dask array has imported dask, which takes a while."""
    return isinstance(array, getattr(sys.modules.get("dask.array"), "Array", ()))


def unwrap(array: Any) -> Any:
    """The dask array inside a DataArray or a dask DataFrame; anything else as it is."""
    if hasattr(array, "to_dask_array"):
        return array.to_dask_array(lengths=True)
    if hasattr(array, "dims") and is_lazy(getattr(array, "data", None)):
        return array.data
    return array


def as_floats(values: Any) -> Floats:
    """A dense C-ordered block: float32 where that loses nothing, float64 otherwise."""
    if sp.issparse(values):
        values = values.toarray()
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    dtype = np.float32 if np.can_cast(values.dtype, np.float32) else np.float64
    return np.ascontiguousarray(values, dtype=dtype)


def loaded(array: Any) -> Floats:
    """A whole array, lazy or not, as one dense block."""
    return as_floats(array.compute() if is_lazy(array) else array)


def rows_per_block(n_columns: int) -> int:
    return max(1, min(_MAX_BLOCK_ROWS, BLOCK_VALUES // n_columns))


def non_finite_error(values: Floats, index: Ints) -> InputError:
    bad = np.argwhere(~np.isfinite(values))
    if len(bad) == 0:
        return InputError("X holds values too large to square. Rescale it.")
    row, column = bad[0]
    kind = "NaN" if np.isnan(values[row, column]) else "infinity"
    return InputError(
        f"X contains {kind} at row {index[row]}, column {column}. Drop or fill such rows first."
    )


def _load(start: int, values: Floats, weight: Floats | None) -> Block:
    index = np.arange(start, start + values.shape[0])
    if weight is None:
        return Block(as_floats(values), index, np.ones(len(index)))
    weight = np.asarray(weight, dtype=np.float64)
    bad = np.flatnonzero(~(np.isfinite(weight) & (weight >= 0)))
    if len(bad):
        raise InputError(
            f"sample_weight is {weight[bad[0]]} at row {index[bad[0]]}. "
            "Weights must be finite and not negative."
        )
    block = Block(as_floats(values), index, weight)
    return block if weight.all() else block.take(weight > 0)


def _load_slice(array: Floats, weight: Floats | None, rows: slice) -> Block:
    return _load(rows.start, array[rows], None if weight is None else weight[rows])


def _run(function: Callable[..., object], *arguments: object) -> object:
    with single_threaded_blas():  # here as well as in the client, for a cluster's workers
        return function(*arguments)


def _task_name(function: Callable[..., object]) -> str:
    return str(getattr(getattr(function, "func", function), "__name__", "step")).strip("_<>")


def task(function: Callable[..., object], *arguments: object) -> Delayed:
    """Call a function on lazy arguments. Bind constants with `partial`: dask leaves those alone."""
    from dask.delayed import delayed

    name = _task_name(function)
    call: Delayed = delayed(partial(_run, function), name=name, pure=False, traverse=False)(
        *arguments
    )
    return call


@dataclass(frozen=True)
class Rows:
    """A lazy (n, d) array of weighted points."""

    blocks: Sequence[Delayed]
    n_rows: int
    n_columns: int
    block_rows: int
    in_memory: bool  # then work stays in this process: a cluster would have to be sent the data
    summary: Any = None  # their `Summary`, if it has been made

    @classmethod
    def of(cls, array: Any, weight: Any = None) -> Rows:
        n_rows, n_columns = array.shape
        step = rows_per_block(n_columns)
        parts = slices(n_rows, step)
        if not is_lazy(array):
            weight = None if weight is None else np.asarray(weight)
            blocks = [task(partial(_load_slice, array, weight, part)) for part in parts]
            return cls(blocks, n_rows, n_columns, min(step, n_rows), in_memory=True)
        import dask.array as da

        # Unoptimised, so that values and weights derived from one file share its reads.
        values = array.rechunk((step, -1)).to_delayed(optimize_graph=False).ravel()
        weights: Any = [None] * len(parts)
        if weight is not None:
            weights = da.asarray(weight).rechunk(step).to_delayed(optimize_graph=False)
        blocks = [
            task(partial(_load, part.start), *pair)
            for part, *pair in zip(parts, values, weights, strict=True)
        ]
        return cls(blocks, n_rows, n_columns, min(step, n_rows), in_memory=False)

    def map(self, step: Callable[[Block], Block], n_columns: int | None = None) -> Rows:
        blocks = [task(step, block) for block in self.blocks]
        return replace(self, blocks=blocks, n_columns=n_columns or self.n_columns, summary=None)

    def fold(
        self, step: Callable[[Block], _Part], merge: Callable[[Sequence[_Part]], _Part]
    ) -> Delayed:
        """A pass, not yet run."""
        from dask.delayed import Delayed
        from dask.highlevelgraph import HighLevelGraph

        # The tasks are written as one layer, which dask takes far sooner than a layer for each.
        layer: dict[Key, object] = {}

        def add_tasks(function: Callable[..., object], inputs: Sequence[object]) -> list[Key]:
            name, call = f"{_task_name(function)}-{uuid4().hex}", partial(_run, function)
            tasks: dict[Key, object] = {(name, i): (call, each) for i, each in enumerate(inputs)}
            layer.update(tasks)
            return list(tasks)

        keys = add_tasks(step, [block.key for block in self.blocks])
        while len(keys) > 1 or len(layer) == 1:  # a lone block is merged too
            keys = add_tasks(merge, [keys[group] for group in slices(len(keys), _FAN_IN)])
        name = f"fold-{uuid4().hex}"
        graph = HighLevelGraph.from_collections(name, layer, cast(Any, self.blocks))
        return Delayed(keys[0], graph, layer=name)

    def reduce(
        self, step: Callable[[Block], _Part], merge: Callable[[Sequence[_Part]], _Part]
    ) -> _Part:
        """Run one pass."""
        result: _Part = self.compute(self.fold(step, merge))
        return result

    def gather(self) -> Block:
        """All the rows, in memory."""
        return self.reduce(lambda block: block, Block.join)

    def compute(self, lazy: Delayed) -> Any:
        with single_threaded_blas():
            return lazy.compute(scheduler=self._scheduler())

    def cached(self) -> Rows:
        """Keep the blocks for further passes, on the workers or, if they are small, here."""
        from dask.base import get_scheduler, persist

        small = 8 * self.n_rows * (self.n_columns + 3) <= _LOCAL_CACHE_BYTES
        on_cluster = not self.in_memory and hasattr(get_scheduler(), "__self__")
        if not (small or on_cluster):
            return self
        return replace(self, blocks=persist(*self.blocks, scheduler=self._scheduler()))

    def top(self, score: Callable[[Block], Floats], count: int = 1) -> Block:
        """The rows of highest score, best first. The lowest row number wins a tie."""
        best: Block = self.reduce(partial(_score, score, count), partial(_best, count))[1]
        return best

    def _scheduler(self) -> Callable[..., object] | None:
        """Not by name: to look one up, dask imports all of ``distributed``."""
        from dask import local, threaded

        if not self.in_memory:
            return None
        return local.get_sync if local_scheduler(len(self.blocks)) == "sync" else threaded.get


def add(parts: Sequence[Any]) -> Any:
    """The merge of a pass that sums."""
    return sum(parts[1:], start=parts[0])


def _score(score: Callable[[Block], Floats], count: int, block: Block) -> tuple[Floats, Block]:
    scores = score(block)
    if not np.isfinite(scores).all():
        raise non_finite_error(block.values, block.index)
    return _highest(count, scores, block)


def _best(count: int, parts: Sequence[tuple[Floats, Block]]) -> tuple[Floats, Block]:
    scores, blocks = zip(*parts, strict=True)
    return _highest(count, np.concatenate(scores), Block.join(blocks))


def _highest(count: int, scores: Floats, block: Block) -> tuple[Floats, Block]:
    if count == 1 and len(block):
        order = np.argmax(scores, keepdims=True)
    else:
        order = np.argsort(-scores, kind="stable")[:count]
    return scores[order], block.take(order)
