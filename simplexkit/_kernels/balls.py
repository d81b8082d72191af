"""Weight and sum of the points within a ball, with no neighbour lists.

The tree is a balanced k-d tree in heap order. Each node carries its bounding box and its total,
so a node wholly inside a ball is added in one step. A total is the weighted sum of the
coordinates followed by the weight.
"""

import numpy as np
from scipy.spatial.distance import cdist

from .._base.types import Floats, Ints
from .compile import kernel, twin_of

_LEAF_SIZE = 24  # below this, scanning points is cheaper than testing boxes
_MAX_DEPTH = 64
_ALL_PAIRS = 5000  # points, among which numpy compares every pair sooner than numba loads
_TILE_ROWS = 512  # distances for a tile stay in the first-level cache


@kernel
def _split_at(keys: Floats, order: Ints, low: int, high: int, middle: int) -> None:
    """Reorder ``order[low:high]`` so that no key before ``middle`` exceeds one after it."""
    high -= 1
    for _ in range(high - low + 1):  # each round narrows the range
        if low >= high:
            break
        pivot, i, j = keys[order[middle]], low, high
        while i <= j:
            while i < high and keys[order[i]] < pivot:
                i += 1
            while j > low and keys[order[j]] > pivot:
                j -= 1
            if i <= j:
                order[i], order[j] = order[j], order[i]
                i, j = i + 1, j - 1
        if j < middle:
            low = i
        if middle < i:
            high = j


@kernel
def build_tree(points: Floats, weight: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """Return the order of the points, and each node's span in it, box and total."""
    n, d = points.shape
    n_leaves = 1
    while n_leaves * _LEAF_SIZE < n:
        n_leaves *= 2
    n_nodes = 2 * n_leaves - 1
    order, span = np.arange(n), np.zeros((n_nodes, 2), np.int64)
    box, total = np.empty((n_nodes, 2, d)), np.zeros((n_nodes, d + 1))
    span[0, 1] = n
    for node in range(n_nodes):
        low, high = span[node, 0], span[node, 1]
        widest = 0
        for j in range(d):
            least, most, coordinate_sum = np.inf, -np.inf, 0.0
            for i in order[low:high]:
                least, most = min(least, points[i, j]), max(most, points[i, j])
                coordinate_sum += weight[i] * points[i, j]
            box[node, 0, j], box[node, 1, j], total[node, j] = least, most, coordinate_sum
            if most - least > box[node, 1, widest] - box[node, 0, widest]:
                widest = j
        mass = 0.0
        for i in order[low:high]:
            mass += weight[i]
        total[node, d] = mass
        if node < n_leaves - 1:
            middle = (low + high) // 2
            _split_at(points[:, widest], order, low, high, middle)
            span[2 * node + 1, 0], span[2 * node + 1, 1] = low, middle
            span[2 * node + 2, 0], span[2 * node + 2, 1] = middle, high
    return order, span, box, total


@kernel
def tree_totals(
    points: Floats,
    weight: Floats,
    span: Ints,
    box: Floats,
    total: Floats,
    queries: Ints,
    radius: float,
    enough: Floats,
) -> Floats:
    """The total of the ball around each of ``points[queries]``, which are in tree order.

    A query stops early once it has ``enough`` weight. It visits its own branch first.
    """
    d, first_leaf, limit = points.shape[1], len(span) // 2, radius * radius
    out = np.zeros((len(queries), d + 1))
    stack = np.empty(_MAX_DEPTH, np.int64)
    for q in range(len(queries)):
        at, depth = queries[q], 1
        stack[0] = 0
        while depth and out[q, d] < enough[q]:
            depth -= 1
            node = stack[depth]
            near = far = 0.0
            for j in range(d):
                below, above = box[node, 0, j] - points[at, j], points[at, j] - box[node, 1, j]
                near += max(below, above, 0.0) ** 2
                far += min(below, above) ** 2
            if near > limit:
                continue
            if far <= limit:
                for j in range(d + 1):
                    out[q, j] += total[node, j]
            elif node < first_leaf:
                on_left = int(at < span[2 * node + 1, 1])
                stack[depth], stack[depth + 1] = 2 * node + 1 + on_left, 2 * node + 2 - on_left
                depth += 2
            else:
                for i in range(np.uint64(span[node, 0]), np.uint64(span[node, 1])):
                    square = 0.0
                    for j in range(d):
                        square += (points[i, j] - points[at, j]) ** 2
                    if square <= limit:
                        for j in range(d):
                            out[q, j] += weight[i] * points[i, j]
                        out[q, d] += weight[i]
    return out


@twin_of(build_tree)
def _one_leaf(points: Floats, weight: Floats) -> tuple[Ints, Ints, Floats, Floats] | None:
    if not 0 < len(points) <= _ALL_PAIRS:
        return None
    box, total = [points.min(axis=0), points.max(axis=0)], np.r_[weight @ points, weight.sum()]
    return np.arange(len(points)), np.array([[0, len(points)]]), np.array([box]), total[None]


@twin_of(tree_totals)
def _leaf_totals(
    points: Floats,
    weight: Floats,
    span: Ints,
    box: Floats,
    total: Floats,
    queries: Ints,
    radius: float,
    enough: Floats,
) -> Floats | None:
    return _scan_totals(points, weight, points[queries], radius) if len(span) == 1 else None


@kernel
def scan_totals(points: Floats, weight: Floats, centres: Floats, radius: float) -> Floats:
    """The totals of a few balls by a straight scan, which needs no tree."""
    n, d = points.shape
    out = np.zeros((len(centres), d + 1))
    tile, work = np.empty((d, _TILE_ROWS)), np.empty(_TILE_ROWS)
    for start in range(0, n, _TILE_ROWS):
        size = min(_TILE_ROWS, n - start)
        tile_weight = weight[start : start + size]
        for i in range(size):
            for j in range(d):
                tile[j, i] = points[start + i, j]
        for c in range(len(centres)):
            work[:] = 0.0
            for j in range(d):
                coordinate = centres[c, j]
                for i in range(size):
                    work[i] += (tile[j, i] - coordinate) ** 2
            inside = 0.0
            for i in range(size):
                work[i] = tile_weight[i] * (work[i] <= radius * radius)
                inside += work[i]
            out[c, d] += inside
            for j in range(d if inside else 0):
                coordinate_sum = 0.0
                for i in range(size):
                    coordinate_sum += work[i] * tile[j, i]
                out[c, j] += coordinate_sum
    return out


@twin_of(scan_totals)
def _scan_totals(points: Floats, weight: Floats, centres: Floats, radius: float) -> Floats:
    terms, step = (
        np.column_stack([weight[:, None] * points, weight]),
        1 + 2**18 // (len(points) + 1),
    )
    out = np.zeros((len(centres), terms.shape[1]))
    for start in range(0, len(centres), step):
        inside = cdist(centres[start : start + step], points, "sqeuclidean") <= radius * radius
        out[start : start + step] = inside @ terms
    return out
