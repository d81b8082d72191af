"""The errors and warnings that simplexkit raises."""

__all__ = ["InputError", "MissingExtraError", "SimplexkitError", "SimplexkitWarning"]


class SimplexkitError(Exception):
    """Base of every error that simplexkit raises on purpose."""


class InputError(SimplexkitError, ValueError):
    """The data, a file or an option cannot be used. The message says what to change."""


class MissingExtraError(SimplexkitError, ImportError):
    """An optional dependency is not installed. The message says how to install it."""


class SimplexkitWarning(UserWarning):
    """A result was produced, but something about it deserves a look."""
