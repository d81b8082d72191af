"""A domain's command as plain data, so that --help needs none of its mathematics."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Option:
    """A keyword of a function, as a flag. If it is not given, the function's default holds.

    A ``type`` of Path marks an input, which is never written over. ``flags`` default to the name
    with dashes, and ``parse`` turns the value into the function's.
    """

    name: str
    type: type
    help: str
    _: KW_ONLY
    flags: tuple[str, ...] = ()
    metavar: str | None = None
    parse: Callable[[Any], object] | None = None


@dataclass(frozen=True, kw_only=True)
class Command:
    """``simplexkit NAME FILE`` runs ``fit(read(FILE, **reading), K, method=, n_resamples=)``.

    ``read``, ``fit`` and ``apply`` are functions, or names of functions in the domain's package.

    Attributes
    ----------
    file, outputs : str
        Help on what it reads, and on what it writes beside netCDF and Zarr.
    reading, fitting : tuple of Option
        Further keywords of ``read`` and of ``fit``.
    apply, read_new : optional
        ``apply(result, data)`` weighs new data by a saved result, for `apply_result` and
        ``simplexkit apply``. ``read_new``, if there is one, reads that data in place of ``read``.
    saved : Option, optional
        A flag of the command itself that names a saved result, to apply in place of the fit.
    read_like : callable, optional
        From a saved result's attrs to the keywords of ``read`` that must stay as they were.
    needs_rows : bool
        Whether ``apply`` needs the saved rows' weights. Otherwise they are not loaded.
    fit_together : optional
        As ``fit``, but of a list of what ``read`` gives. The command then takes several files,
        and can apply the model to each.
    files_in : optional
        From a path to the inputs that it stands for: those in a folder, or else just itself.
    tables : tuple of Option
        Flags that each name an output for the table that the option is called after.
    has_zones : bool
        Whether its view has ``read_zones``, for the flag --zones.
    """

    file: str
    read: str | Callable[..., object]
    fit: str | Callable[..., object]
    outputs: str = ".csv"
    examples: tuple[str, ...] = ()
    reading: tuple[Option, ...] = ()
    fitting: tuple[Option, ...] = ()
    saved: Option | None = None
    apply: str | Callable[..., object] | None = None
    read_new: str | Callable[..., object] | None = None
    read_like: Callable[[Mapping[str, Any]], dict[str, Any]] | None = None
    needs_rows: bool = False
    fit_together: str | Callable[..., object] | None = None
    files_in: str | Callable[[Path], list[Path]] | None = None
    tables: tuple[Option, ...] = ()
    has_zones: bool = False
