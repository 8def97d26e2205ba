"""Where chains put their draws."""

from typing import NamedTuple

import numpy as np

from signsvar._typing import Array
from signsvar.posterior.target import Target


class Buffer(NamedTuple):
    """Room for consecutive draws. The `latent` quantities are packed by the `LatentModel`."""

    params: Array
    sigma_u: Array
    impact: Array
    weights: Array
    latent: Array

    @classmethod
    def shapes(cls, target: Target, *leading: int) -> dict[str, tuple[int, ...]]:
        m, n = target.m, target.n
        trailing = [(m, n), (n, n), (n, n), (), (target.latent.width,)]
        return {name: leading + shape for name, shape in zip(cls._fields, trailing, strict=True)}

    @classmethod
    def empty(cls, target: Target, *leading: int) -> "Buffer":
        return cls(*map(np.empty, cls.shapes(target, *leading).values()))
