"""How much each date counts when a prior meets the data."""

from dataclasses import dataclass

import numpy as np

from signsvar._typing import Array
from signsvar.data.design import Design


@dataclass(frozen=True, eq=False)
class Weighting:
    """Two scales for each date of the estimation sample. An infinite one removes the date.

    The likelihood divides each date's equation by its entry in `scales`. The autoregressions from
    which a prior takes its default scales divide it by that in `calm`.
    """

    scales: Array
    calm: Array

    @classmethod
    def even(cls, design: Design) -> "Weighting":
        return cls(np.ones(len(design.y)), np.ones(len(design.y)))

    @property
    def nobs(self) -> int:
        """The number of dates that are left."""
        return int(np.isfinite(self.scales).sum())

    def rows(self, design: Design) -> tuple[Array, Array]:
        """Return the weighted x and y of the dates that are left."""
        if (self.scales == 1).all():
            return design.x, design.y
        left = np.isfinite(self.scales)
        return design.x[left] / self.scales[left, None], design.y[left] / self.scales[left, None]

    def log_jacobian(self, n: int) -> float:
        """Return what turns the log density of the weighted rows into that of the data."""
        return -n * float(np.log(self.scales[np.isfinite(self.scales)]).sum())
