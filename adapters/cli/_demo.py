"""Every job on data with a known answer."""

import json
import warnings
from collections.abc import Callable, Iterator

from simplexkit.errors import SimplexkitWarning
from simplexkit.extend import through_numpy

from .._shared.data.domains import our_domains
from ._terminal import print_table, progress

_METHODS = ("auto", "pp-spa", "spa")


def _tasks() -> Iterator[tuple[str, str, Callable[[str], float]]]:
    """Each job, its measure of error, and a function that gives that error for a method."""
    for domain in our_domains():
        yield from domain.room("command").demonstrations()


def run_demo(*, quiet: bool, as_json: bool) -> None:
    rows = []
    with progress(quiet=quiet) as stage, warnings.catch_warnings(), through_numpy():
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
        print("\nNext, try your own file: simplexkit COMMAND FILE -k K -o OUT")
