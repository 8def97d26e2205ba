"""Draws of a standard normal vector z, given that lower ≤ Az ≤ upper."""

import numpy as np
from scipy.optimize import nnls

from signsvar._ext.moves.truncated import bounce
from signsvar._typing import Array

# Each move forgets a third or more of where the chain began, however far out the region lies.
_MOVES = 20
# How far from its walls the chain starts, in standard deviations.
_MARGIN = 1e-3
# Beyond this distance from the origin, rounding cannot tell a region from an empty one.
_FARTHEST = 1e5


def truncated_normal(
    loadings: Array, lower: Array, upper: Array, rng: np.random.Generator
) -> Array | None:
    """Return one draw, or None if the region is empty. `loadings` is A, with no row of zeros.

    The chain starts at the mode, and moves as in Pakman and Paninski (2014).
    """
    lengths = np.linalg.norm(loadings, axis=1)
    rows, lower, upper = loadings / lengths[:, None], lower / lengths, upper / lengths
    margins = np.tile(np.minimum(_MARGIN, (upper - lower) / 4), 2)
    offsets = np.concatenate([-lower, upper])
    finite = np.isfinite(offsets)
    walls, offsets = np.vstack([rows, -rows])[finite], offsets[finite]
    z = _nearest_point(walls, margins[finite] - offsets)
    if z is None or (walls @ z + offsets < 0).any():
        return None
    bounce(walls, offsets, z, rng.standard_normal((_MOVES, len(z))))
    return z


def _nearest_point(walls: Array, floors: Array) -> Array | None:
    """Return the shortest z with ``walls @ z >= floors`` (Lawson and Hanson's least distance)."""
    if not np.isfinite(floors).all():
        return None
    unit = max(1.0, floors.max())
    system = np.vstack([walls.T, floors / unit])
    target = np.eye(len(system))[-1]
    try:
        weights, distance = nnls(system, target, maxiter=30 * len(floors))
    except (RuntimeError, np.linalg.LinAlgError):  # older SciPy, at walls that leave no room
        return None
    if distance * _FARTHEST < 1:
        return None
    return unit * (walls.T @ weights) / distance**2
