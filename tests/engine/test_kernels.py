"""No value makes a compiled loop run on, where Ctrl-C could not stop it, or round by chance."""

import ast
import subprocess
import sys
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from simplexkit._kernels import balls, least_squares, rows
from simplexkit.adapters._shared.counts import eigen
from simplexkit.adapters._shared.counts.factors import likelihood
from simplexkit.adapters.hyperspectral.fit import scene, smoothing
from simplexkit.adapters.network.fit import modularity, parts

HOSTILE = [0, -0.0, 1, 1e-320, 1e-200, 9.97e36, -3.4e38, 1e200, -1e308, np.inf, -np.inf, np.nan]


def feed_every_kernel(seed):
    rng = np.random.default_rng(seed)

    def hostile(*shape):
        values = rng.normal(size=shape) if seed % 3 else np.ones(shape)
        return np.where(
            rng.random(shape) < rng.choice([0, 0.05, 1]), rng.choice(HOSTILE, shape), values
        )

    n, k = 70, int(rng.integers(1, 6))
    points, weight, corners = hostile(n, k), hostile(n), hostile(k, k)
    for gram in (corners @ corners.T, np.eye(k) + 1):
        for sum_to_one in (True, False):
            least_squares.solve_rows(gram, points, hostile(n, k), sum_to_one)
    order, *tree = balls.build_tree(points, weight)
    assert sorted(order) == list(range(n))
    balls.tree_totals(points[order], weight, *tree, np.arange(n), float(hostile(1)[0]), hostile(n))
    balls.scan_totals(points, weight, corners, 1.0)
    rows.shift_and_scale(points, hostile(k), weight, np.empty((n, k)))
    rows.project_rows(points, hostile(k), corners)
    rows.sum_products(hostile(3, n), points, hostile(k))
    rows.nearest_to(points, weight, corners)
    scene.strip_pixels(np.ones(k, bool), points[None], None)

    links = sp.csr_array(rng.random((n, n)) < 0.1)
    graph, labels = (links.indptr, links.indices, hostile(links.nnz)), rng.integers(3, size=n)
    modularity._sweep(*graph, weight, np.arange(n), 0.1, labels)
    modularity._add_blocks(*graph, labels.astype(np.int16), 1, np.zeros((3, 3)))
    smoothing._averaged(hostile(5, 4, k), hostile(5, 4, k), hostile(5, 4), 2, 1.0)
    parts._explore(*graph[:2])
    eigen._product(*graph, points.astype(np.float32), np.zeros((n, k), np.float32))
    laws = points, hostile(k), hostile(n, 2), 0.1
    likelihood._sweep(*graph, *laws, 50, hostile(n, k), hostile(n, k), hostile(n))


def test_every_kernel_ends():
    assert subprocess.run([sys.executable, Path(__file__)], timeout=240).returncode == 0


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        for seed in range(300):
            feed_every_kernel(seed)


def nodes(tree, kind):
    return [node for node in ast.walk(tree) if isinstance(node, kind)]


def test_no_inner_loop_sums_into_one_cell_of_an_array():
    root, found = Path(__file__).parents[2], []
    paths = [*root.glob("simplexkit/**/*.py"), *root.glob("adapters/**/*.py")]
    sources = [text for path in paths if "@kernel" in (text := path.read_text())]
    kernels = [
        function
        for text in sources
        for function in nodes(ast.parse(text), ast.FunctionDef)
        if "kernel" in map(ast.unparse, function.decorator_list)
    ]
    for loop in (loop for function in kernels for loop in nodes(function, ast.For)):
        varying = {name.id for name in nodes(loop, ast.Name) if isinstance(name.ctx, ast.Store)}
        for step in nodes(loop, ast.AugAssign) * (len(nodes(loop, ast.For)) == 1):
            is_fixed = varying.isdisjoint(name.id for name in nodes(step.target, ast.Name))
            found += [ast.unparse(step)] * is_fixed
    assert len(kernels) > 20
    assert found == []
