"""The one way in which a kernel is compiled."""

import os
import stat
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise, but NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
}


def kernel(function: _Function) -> _Function:
    """Compile on first call, and keep the machine code on disk for later processes."""
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # numba can write neither beside the source nor in the home directory
        compiled = _cached_in_temporary_directory(function)
    return cast(_Function, compiled)


def _cached_in_temporary_directory(function: Callable[..., Any]) -> Any:
    folder = _private_directory()
    if folder is None:
        return numba.njit(**_OPTIONS)(function)
    config: Any = numba.config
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
