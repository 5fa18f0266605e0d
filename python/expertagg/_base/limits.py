"""The stated limits, all far above real use. docs/limits.md lists them."""

from fractions import Fraction

from .errors import InputError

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


def check_limit(count: int, limit: int, what: str, unit: str, advice: str = "") -> None:
    """Refuse `what` if it has more than `limit` of `unit`."""
    if count > limit:
        raise InputError(f"{what}: more than {limit:,} {unit}, which is the limit{advice}")
