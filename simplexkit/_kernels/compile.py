"""The one way in which a kernel is compiled."""

import os
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., object])

# Sums may be reordered so that they vectorise, but NaN and infinity keep their meaning. An inner
# loop must sum into a local: into an array's cell, its order would depend on where memory lies.
_OPTIONS: dict[str, object] = {
    "nogil": True,
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "forceinline": True,  # into a kernel that calls it
}


_INTERPRETED = ContextVar("interpreted", default=False)
# Told when machine code has to be made, which takes seconds.
on_compile: list[Callable[[], None]] = []


@contextmanager
def interpreted(small: bool = True) -> Iterator[None]:
    """Run kernels as plain Python: for a job so small that loading numba would take longer."""
    token = _INTERPRETED.set(small)
    try:
        yield
    finally:
        _INTERPRETED.reset(token)


@contextmanager
def through_numpy() -> Iterator[None]:
    """Prefer the kernels' numpy twins, in every thread: for a process that ends after a small job.

    They are several times slower, but numba takes longer still to load, let alone to compile.
    """
    before, _Kernel.prefer_twins = _Kernel.prefer_twins, True
    try:
        yield
    finally:
        _Kernel.prefer_twins = before


class _Kernel:
    prefer_twins = False

    def __init__(self, function: Callable[..., object]):
        self.function = function
        self.twin: Callable[..., object] | None = None
        update_wrapper(self, function)

    def __call__(self, *arguments: object) -> object:
        if _INTERPRETED.get():
            return self.function(*arguments)
        if self.prefer_twins and self.twin is not None:
            with np.errstate(all="ignore"):
                answer = self.twin(*arguments)
            if answer is not None:
                return answer
        return self.compiled(*arguments)

    def __reduce__(self) -> str:
        return self.function.__qualname__

    @cached_property
    def compiled(self) -> Any:
        numba = _numba()
        try:
            return numba.njit(cache=True, **_OPTIONS)(self.function)
        except RuntimeError:  # it can write neither beside the source nor in the home directory
            return _cached_in_temporary_directory(numba, self.function)

    @property
    def _numba_type_(self) -> object:
        """So that one kernel can call another."""
        return self.compiled._numba_type_


def kernel(function: _Function) -> _Function:
    """Compile on first call, and keep the machine code on disk for later processes."""
    return cast(_Function, _Kernel(function))


def twin_of(compiled: Callable[..., object]) -> Callable[[_Function], _Function]:
    """Name a function that gives a kernel's answer by numpy alone, or None if it cannot."""

    def register(twin: _Function) -> _Function:
        cast(_Kernel, compiled).twin = twin
        return twin

    return register


@cache
def _numba() -> ModuleType:
    import numba
    from numba.core import event

    class Notice(event.Listener):
        def on_start(self, event: object) -> None:
            for tell in on_compile:
                tell()

        def on_end(self, event: object) -> None:
            pass

    event.register("numba:compile", Notice())
    return numba


def _cached_in_temporary_directory(numba: ModuleType, function: Callable[..., object]) -> Any:
    folder = _private_directory()
    if folder is None:
        return numba.njit(**_OPTIONS)(function)
    config = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = previous


def _private_directory() -> Path | None:
    """A directory that only this user can write: numba runs what it finds there."""
    if not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir()) / f"simplexkit-kernels-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    private = status.st_uid == os.getuid() and not status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    return folder if private and stat.S_ISDIR(status.st_mode) else None
