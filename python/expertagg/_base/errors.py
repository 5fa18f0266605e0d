"""The exceptions that carry only a message."""

from .._pickling import pickled


@pickled
class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause."""


@pickled
class VerificationError(Exception):
    """A certificate does not prove what its result claims."""


@pickled
class TimeLimitError(RuntimeError):
    """Time ran out before there was any valid answer to return."""


@pickled
class SolverError(RuntimeError):
    """The solver failed on valid input. No answer is returned, and later solves are unaffected."""
