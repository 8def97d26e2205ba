"""The edges of one shock's cone, on which a response of known sign comes nearest to zero."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from signsvar._typing import Array
from signsvar.studies.identified_set.linear_forms import (
    RANK_TOLERANCE,
    Walls,
    complement,
    unit_rows,
)

#: Beyond this many dimensions a cone with more walls than dimensions has too many edges to list.
MOST_DIMENSIONS = 7


def edges(walls: Walls, shock: int) -> Array | None:
    """Return unit vectors of the cone among which any response that is never positive is greatest.

    None means that the shock's own restrictions make no cone, or that its edges are not listed.
    """
    rows = walls.own(shock)
    if walls.offsets[rows].any():
        return None
    basis = complement(walls.zeros(shock))
    normals, lengths = unit_rows(walls.normals[rows] @ basis.T)
    normals, size = normals[lengths > RANK_TOLERANCE], len(basis)
    if len(lines := complement(normals)):
        # Along a whole line of the cone such a response can only be zero.
        return lines[:1] @ basis
    if size == 1:
        return normals[:1] @ basis
    if len(normals) == size:
        return unit_rows(np.linalg.inv(normals).T)[0] @ basis
    if not 1 < size <= MOST_DIMENSIONS:
        return None
    # Each edge is normal to a facet of the cone that the walls' normals span.
    try:
        facets = ConvexHull(np.vstack([np.zeros(size), normals])).equations
    except QhullError:
        return None
    through_origin = facets[np.abs(facets[:, -1]) < RANK_TOLERANCE]
    return -through_origin[:, :-1] @ basis if len(through_origin) else None
