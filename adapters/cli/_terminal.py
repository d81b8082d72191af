"""What the commands show: progress, tables, and text that is safe to print."""

import os
import re
import shlex
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence, Sized
from contextlib import contextmanager

from simplexkit.errors import SimplexkitError, SimplexkitWarning


def printable(text: str) -> str:
    """On one line, without the control characters that a name from a file could hold."""
    encoding = sys.stdout.encoding or "utf-8"
    return (
        re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", text)
        .encode(encoding, "backslashreplace")
        .decode(encoding)
    )


def show_warning(message: Warning | str, *place: object, **more: object) -> None:
    print(f"warning: {printable(str(message))}", file=sys.stderr)


@contextmanager
def showing_warnings(prefix: str = "") -> Iterator[list[str]]:
    """Print each of ours once, and list them. A library's own tells a user nothing to do."""
    notes: list[str] = []

    def note(
        message: Warning | str, category: type[Warning], *place: object, **more: object
    ) -> None:
        shown = issubclass(category, SimplexkitWarning) or os.environ.get("SIMPLEXKIT_DEBUG")
        if shown and str(message) not in notes:
            notes.append(str(message))
            show_warning(f"{prefix}{message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", SimplexkitWarning)
        warnings.showwarning = note
        yield notes


def explained(error: Exception) -> str:
    if isinstance(error, SimplexkitError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error}. Any earlier output is unchanged."
    if isinstance(error, MemoryError):
        return (
            "Out of memory. Ask for fewer components, leave out --exact, or use a larger machine."
        )
    return f"Unexpected {type(error).__name__}: {error}. Set SIMPLEXKIT_DEBUG=1 for details."


def ready_commands(error: BaseException | None, words: Sequence[str]) -> list[str]:
    """Return a command for each layout that an error asks about, from the command's ``words``."""
    while error is not None and not hasattr(error, "choices"):
        error = error.__cause__
    choices = getattr(error, "choices", ())
    return [printable(f"  simplexkit {shlex.join([*words, *flags])}") for flags in choices]


def print_table(rows: Sequence[Sequence[str]]) -> None:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  " + "  ".join(map(str.ljust, row, widths)).rstrip())


@contextmanager
def deaf_children() -> Iterator[None]:
    """Processes that start meanwhile never hear Ctrl-C, which the terminal sends to them all.

    One that is pressed meanwhile takes effect afterwards, when they can be closed in order.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it would unblock the signal
    heard: list[int] = []
    before = signal.signal(signal.SIGINT, lambda number, frame: heard.append(number))
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
        signal.signal(signal.SIGINT, before)
    if heard:
        signal.raise_signal(signal.SIGINT)


@contextmanager
def _telling_of_compiling() -> Iterator[None]:
    from simplexkit.extend import on_compile

    told = False

    def tell() -> None:
        nonlocal told
        if not told:
            told = True
            print(
                "Compiling for this machine, which only the first run has to do...", file=sys.stderr
            )

    on_compile.append(tell)
    try:
        yield
    finally:
        on_compile.remove(tell)


@contextmanager
def progress(*, quiet: bool) -> Iterator[Callable[[str], None]]:
    """Give a function that names the present stage. It shows on stderr, and only on a terminal."""
    if quiet or not sys.stderr.isatty():
        yield lambda stage: None
        return
    from dask.callbacks import Callback
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TimeElapsedColumn

    columns = SpinnerColumn(), "{task.description}", BarColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as display:
        task = display.add_task("Starting", total=None)

        def advance(
            key: object, result: object, graph: object, state: Mapping[str, Sized], worker: object
        ) -> None:
            done = len(state["finished"])
            left = sum(len(state[part]) for part in ("ready", "waiting", "running"))
            # Never full: more may follow.
            display.update(task, completed=done, total=done + left + 1)

        with Callback(posttask=advance), _telling_of_compiling():
            yield lambda stage: display.update(task, description=stage, completed=0)
