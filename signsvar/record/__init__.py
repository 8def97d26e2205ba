"""The plain records that a fit leaves behind, and the reader of their draws."""

from signsvar.record.fit import Fit
from signsvar.record.reader import Batch, Source

__all__ = ["Batch", "Fit", "Source"]
