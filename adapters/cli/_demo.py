"""Every job on data with a known answer."""

import json
import warnings
from collections.abc import Callable, Iterator

import networkx as nx

from simplexkit import VertexHunter, metrics, simulate
from simplexkit.errors import SimplexkitWarning

from ..hyperspectral import unmix
from ..network import mixed_membership
from ..topics import fit_topics
from ._terminal import print_table, progress

_METHODS = ("auto", "pp-spa", "spa")


def _tasks() -> Iterator[tuple[str, str, Callable[[str], float]]]:
    """Each job, its measure of error, and a function that gives that error for a method."""
    points, cube, graph, corpus = (
        simulate.points(),
        simulate.cube(noise=0.03),
        simulate.graph(),
        simulate.corpus(),
    )
    club = nx.karate_club_graph()
    sides = [side for _, side in club.nodes(data="club")]
    yield (
        "1,000 noisy points, 3 vertices",
        "vertex error",
        lambda m: metrics.vertex_error(
            VertexHunter(3, method=m).fit(points.X).vertices_, points.vertices
        ),
    )
    yield (
        "cube of 60 x 80 x 100, 4 endmembers",
        "spectral angle, degrees",
        lambda m: metrics.spectral_angle(
            unmix(cube.cube, 4, method=m)["endmembers"], cube.endmembers
        ),
    )
    yield (
        "network of 1,000 nodes, 3 communities",
        "membership L1 error",
        lambda m: metrics.membership_l1(
            mixed_membership(graph.adjacency, 3, method=m)["memberships"], graph.memberships
        ),
    )
    yield (
        "Zachary's karate club, 2 communities",
        "members misplaced, of 34",
        lambda m: metrics.label_errors(mixed_membership(club, 2, method=m)["memberships"], sides),
    )
    yield (
        "corpus of 1,000 documents, 5 topics",
        "topic weight L1 error",
        lambda m: metrics.membership_l1(
            fit_topics(corpus.counts, 5, method=m)["weights"], corpus.weights
        ),
    )


def run_demo(*, quiet: bool, as_json: bool) -> None:
    rows = []
    with progress(quiet=quiet) as stage, warnings.catch_warnings():
        warnings.simplefilter("ignore", SimplexkitWarning)  # the comparators earn some
        for job, measure, error in _tasks():
            stage(job)
            rows.append((job, measure, {method: error(method) for method in _METHODS}))
    if as_json:
        print(
            json.dumps(
                [{"job": job, "measure": measure, **errors} for job, measure, errors in rows],
                indent=2,
            )
        )
    elif not quiet:
        print("Error against the known truth; lower is better. auto is the default method.\n")
        body = [
            [job, measure, *(f"{value:.3g}" for value in errors.values())]
            for job, measure, errors in rows
        ]
        print_table([["data", "measure", *_METHODS], *body])
        print("\nNext, try your own file: simplexkit unmix|network|topics|hunt FILE -k K -o OUT")
