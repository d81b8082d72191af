"""Argument checks, warnings and optional imports that every module shares."""

import importlib
import math
import sys
import warnings
from collections.abc import Iterable
from numbers import Integral, Real
from types import FrameType, ModuleType

from ..errors import InputError, MissingExtraError, SimplexkitWarning

MAX_VERTICES = 256  # above any published use; the work per point grows as K**3


def is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def check_integer(name: str, value: object, minimum: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def check_positive(name: str, value: object, *, or_zero: bool = False) -> float:
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (math.isfinite(number) and (number > 0 or (or_zero and number == 0))):
        wanted = "zero or a positive number" if or_zero else "a positive number"
        raise InputError(f"{name} must be {wanted}, not {value!r}.")
    return number


def check_count(name: str, value: object) -> int | None:
    """The number of vertices asked for, or None for "auto"."""
    if is_auto(value):
        return None
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number or 'auto', not {value!r}.")
    if int(value) < 2:
        raise InputError(f"{name} must be at least 2, not {value}: a mixture needs two vertices.")
    if int(value) > MAX_VERTICES:
        raise InputError(f"{name}={value} is above the limit of {MAX_VERTICES}. Ask for fewer.")
    return int(value)


def check_choice(name: str, value: object, choices: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(repr(choice) for choice in choices)
        raise InputError(f"{name} must be one of {listed}, not {value!r}.")
    return value


def warn(message: str) -> None:
    """Warn at the first caller outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] == "simplexkit":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SimplexkitWarning, stacklevel=level)


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module.split('.')[0]}. "
            f"Install it with: pip install 'simplexkit[{extra}]'"
        ) from error
