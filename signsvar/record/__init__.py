"""The plain records that a fit leaves behind, and the reader of their draws."""

from signsvar.record.fit import Fit
from signsvar.record.reader import Batch, Columns, Source

__all__ = ["Batch", "Columns", "Fit", "Source"]
