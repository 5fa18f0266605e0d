"""The exceptions that carry no proof, and the limits on input, which docs/limits.md lists."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

from .._pickling import pickled

MAX_STATES = 10_000_000
MAX_EXPERTS = 1_000
# Of one expert, and of all together. Some reports repeat what others say, so this exceeds the rank.
MAX_REPORTS = 25_000
MAX_ENTRIES = 100_000_000  # reports x states of a kernel; experts x states of a problem
MAX_DIGITS = 100_000  # of a numerator or a denominator
MAX_PRIOR_DIGITS = 1_000_000_000  # states x digits of the prior over its common denominator
MAX_EXPONENT = 10_000
MAX_NESTING = 64
MAX_FILE_BYTES = 512 * 2**20
MAX_TABLE_BYTES = 2**29  # of a table file, and of an xlsx file unpacked
MAX_TABLE_CELLS = 100_000_000
MAX_TABLE_COLUMNS = 16_384
MAX_GROUPS = 200_000  # of one estimate
MAX_BINS = 1_000
MAX_THREADS = 1_024
MAX_SUBSET_SUM_ITEMS = 200
MIN_EPS = Fraction(1, 10**12)  # for a loss that is not rational
MAX_RAYS = 2**31 - 1
DEFAULT_MAX_RAYS = 100_000

BITS_PER_DIGIT = 3.3219280949
MAX_BITS = int(MAX_DIGITS * BITS_PER_DIGIT) + 1


@pickled
class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause."""


@pickled
class RankLimitError(InputError):
    """The experts have more than `limit` independent reports."""

    limit = 0


@pickled
class VerificationError(Exception):
    """A certificate does not prove what its result claims."""


@pickled
class TimeLimitError(RuntimeError):
    """Time ran out before there was any valid answer to return."""


@pickled
class SolverError(RuntimeError):
    """The solver failed on valid input. No answer is returned, and later solves are unaffected."""


@contextmanager
def naming(what: str, joint: str = ": ") -> Iterator[None]:
    """Starts the message of any InputError with the input that it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{what}{joint}{error}") from None


def check_limit(count: int, limit: int, what: str, unit: str, advice: str = "") -> None:
    """Refuse `what` if it has more than `limit` of `unit`."""
    if count > limit:
        raise InputError(f"{what}: more than {limit:,} {unit}, which is the limit{advice}")
