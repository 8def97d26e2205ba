"""The package's errors and warnings."""

import warnings
from typing import Any

from statsmodels.tools import sm_exceptions

__all__ = [
    "ConvergenceWarning",
    "FitInterrupted",
    "IdentificationWarning",
    "InputError",
    "OutlierWarning",
    "RestrictionError",
    "SamplingError",
    "SignSVARWarning",
    "StorageError",
]


class InputError(ValueError):
    """Data, a prior or an option cannot be used as given."""


class RestrictionError(InputError):
    """Restrictions are malformed, contradict each other or do not fit the model."""


class StorageError(InputError):
    """A file does not hold results that this release can open."""


class SamplingError(RuntimeError):
    """A sampler gave up: it found no admissible draw, or would take far too long."""


class FitInterrupted(KeyboardInterrupt):
    """Ctrl-C stopped a fit.

    Attributes
    ----------
    results : SignSVARResults or None
        The draws that every chain had completed, or None if there were none yet.
    """

    def __init__(self, message: str, results: Any = None) -> None:
        super().__init__(message)
        self.results = results


class SignSVARWarning(sm_exceptions.ModelWarning):
    """Base class of the package's warnings."""


class ConvergenceWarning(SignSVARWarning, sm_exceptions.ConvergenceWarning):
    """The draws may describe the posterior poorly."""


class OutlierWarning(SignSVARWarning):
    """A few dates have errors so large that they may decide the estimates."""


class IdentificationWarning(SignSVARWarning, sm_exceptions.SpecificationWarning):
    """The restrictions may not identify what they name."""


def _restore_earlier_filters() -> None:
    """Let filters set before statsmodels' import, as by ``python -W``, hold for our warnings.

    That import puts "always" for our base classes ahead of them. Each gets a copy in front of
    those, for our classes alone.
    """
    filters: Any = warnings.filters
    bases = {*ConvergenceWarning.__mro__, *IdentificationWarning.__mro__} - {*UserWarning.__mro__}
    places = [at for at, one in enumerate(filters) if one[0] == "always" and one[2] in bases]
    if places:
        filters[places[0] : places[0]] = [
            (action, message, SignSVARWarning, *where)
            for action, message, category, *where in filters[places[-1] :]
            if issubclass(UserWarning, category)
        ]


_restore_earlier_filters()
