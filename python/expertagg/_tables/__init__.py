"""From a table to a problem, and from a result back to the rows of a table."""

from ._build import problem_from_table
from ._frames import result_frame
from ._predict import predict
from ._prediction import Prediction, UnseenRowsWarning

__all__ = ["Prediction", "UnseenRowsWarning", "predict", "problem_from_table", "result_frame"]
