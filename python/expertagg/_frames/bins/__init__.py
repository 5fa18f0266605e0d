"""Cut continuous scores into bins, the same in every engine.

A bin holds the scores above one cut, up to and including the next.
"""

from .choice import Bins, Cuts, choose_cuts, read_bins
from .codes import NINES, special_codes
from .points import bin_of, bin_text, thresholds
from .spans import Spans, spans_of

__all__ = [
    "NINES",
    "Bins",
    "Cuts",
    "Spans",
    "bin_of",
    "bin_text",
    "choose_cuts",
    "read_bins",
    "spans_of",
    "special_codes",
    "thresholds",
]
