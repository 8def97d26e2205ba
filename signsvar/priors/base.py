"""What all priors have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from signsvar._typing import Name
from signsvar.data.design import Design
from signsvar.priors.arguments import OPTIMIZE, SAMPLE
from signsvar.priors.posterior import FittedPrior
from signsvar.priors.weighting import Weighting


@dataclass(frozen=True, eq=False, repr=False)
class Prior(ABC):
    """Base class of the priors on the coefficients B and the error covariance Σ.

    A prior is immutable and holds no data, so one object can serve any number of models.
    """

    _constructor: ClassVar[str | None] = None
    _has_marginal_likelihood: ClassVar[bool] = True

    @abstractmethod
    def __post_init__(self) -> None:
        """Check the arguments as far as that needs no data, and `_store` private copies."""

    @abstractmethod
    def _update(self, design: Design, weighting: Weighting) -> FittedPrior:
        """Choose the free hyperparameters, and return the posterior given the weighted rows."""

    def _fit(self, design: Design, weighting: Weighting | None = None) -> FittedPrior:
        """Return the unrestricted posterior, with any sampled hyperparameters at their mode."""
        weighting = weighting or Weighting.even(design)
        fitted = self._update(design, weighting)
        evidence = fitted.log_marginal_likelihood
        if evidence is None or fitted.sampled or len(design.gaps):
            return replace(fitted, log_marginal_likelihood=None)
        evidence += weighting.log_jacobian(len(design.names))
        return replace(fitted, log_marginal_likelihood=evidence)

    @property
    def _inner(self) -> "Prior":
        """The prior on B and Σ, for one that only adds something to another."""
        return self

    @property
    def _shocks(self) -> tuple[Name, ...]:
        """The names of all shocks, for a prior that identifies them itself."""
        return ()

    @property
    def _optimizes(self) -> bool:
        return self._has_argument(OPTIMIZE)

    @property
    def _samples(self) -> bool:
        return self._has_argument(SAMPLE)

    def _has_argument(self, word: str) -> bool:
        values = (getattr(self._inner, field.name) for field in fields(self._inner))
        return any(isinstance(value, str) and value == word for value in values)

    def _store(self, **values: object) -> None:
        """Replace arguments by their checked forms, while the object is being made."""
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def __setstate__(self, state: dict[str, object]) -> None:
        # Through the checks again, so that the arrays of a copy are read-only too.
        self._store(**state)
        self.__post_init__()

    def __repr__(self) -> str:
        shown = (f"{field.name}={_brief(getattr(self, field.name))}" for field in fields(self))
        return f"{self._constructor or type(self).__name__}({', '.join(shown)})"


def _brief(value: object) -> str:
    shape = getattr(value, "shape", None)
    if shape is None:
        return repr(value)
    if isinstance(value, np.ndarray) and value.size <= 6:
        return repr(value.tolist())
    if isinstance(value, pd.Series) and value.size <= 6:
        return repr(value.to_dict())
    return f"<{'×'.join(map(str, shape))} values>"
