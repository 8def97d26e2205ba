"""What can be said against a scheme before sampling: refusals and warnings."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from itertools import islice

import numpy as np

from signsvar import _checks
from signsvar._typing import Name
from signsvar.data.design import Design
from signsvar.exceptions import IdentificationWarning
from signsvar.numerics.roots import root_moduli
from signsvar.restrictions.constraints import Constraint, Role, Stability
from signsvar.restrictions.identification import Identification
from signsvar.restrictions.zero_checks import check_zeros

MAX_PAIRS_NAMED = 6
#: An estimated root above this leaves much of the posterior explosive.
NEAR_UNIT_ROOT = 0.99


def check_scheme(
    constraints: Sequence[Constraint],
    shocks: Sequence[Name],
    design: Design,
    identified: bool = False,
    by_data: bool = False,
) -> None:
    """Refuse constraints that contradict each other, and warn where they identify too little.

    They need not, if the shocks are `identified` already. Where shocks may be told apart `by_data`,
    `check_pairs` judges that after the fit.
    """
    point = check_zeros(constraints, shocks, design)
    messages = list(_long_run_doubts(constraints, design))
    # A custom function may restrict any shock in any way.
    if not (identified or any(item.opaque for item in constraints)):
        scheme = Identification(constraints, point)
        messages += _identification_doubts(scheme, shocks)
        messages += [] if by_data else _confusions(scheme, shocks, ())
    for message in messages:
        _checks.warn(message, IdentificationWarning)


def check_pairs(
    constraints: Sequence[Constraint],
    shocks: Sequence[Name],
    design: Design,
    apart: Container[tuple[int, int]],
) -> None:
    """Warn of pairs of shocks that neither the restrictions nor the data tell `apart`."""
    if not any(item.opaque for item in constraints):
        scheme = Identification(constraints, check_zeros(constraints, shocks, design))
        for message in _confusions(scheme, shocks, apart):
            _checks.warn(message, IdentificationWarning)


def _long_run_doubts(constraints: Sequence[Constraint], design: Design) -> Iterator[str]:
    long_run = [item for item in constraints if any(form.horizon is None for form in item.forms)]
    if not long_run or any(isinstance(item, Stability) for item in constraints):
        return
    doubt = (
        f"The restriction '{long_run[0].label}' is about the limit of the cumulated response, "
        "which exists only if the VAR is stable"
    )
    if not any(item.role is Role.ZERO for item in long_run):
        yield f"{doubt}. Add stable() to the restrictions."
    # The textbook posterior of a scheme with long-run zeros does without stable().
    elif (root := _estimated_root(design)) > NEAR_UNIT_ROOT:
        yield (
            f"{doubt}, and its largest root is about {root:.3f} by least squares. Enter variables "
            "with a unit root in differences, or add stable() to the restrictions."
        )


def _estimated_root(design: Design) -> float:
    """The largest root by least squares, or 0 if the sample is too short to tell."""
    x, n = design.x, len(design.names)
    if len(x) < 2 * x.shape[1]:
        return 0.0
    lengths = np.linalg.norm(x, axis=0)
    params = np.linalg.lstsq(x / lengths, design.y, rcond=None)[0] / lengths[:, None]
    return float(root_moduli(params[design.n_fixed :].reshape(design.lags, n, n))[0])


def _identification_doubts(scheme: Identification, shocks: Sequence[Name]) -> Iterator[str]:
    restricted = [shock for shock in range(len(shocks)) if scheme.is_restricted(shock)]
    if free := [repr(name) for shock, name in enumerate(shocks) if shock not in restricted]:
        yield (
            f"Nothing restricts {_named(free)}, so nothing fixes the sign or the meaning of the "
            "responses. Add restrictions, or drop the name."
        )
    if unsigned := [repr(shocks[shock]) for shock in restricted if not scheme.has_sign(shock)]:
        yield (
            f"Nothing fixes the sign of {_named(unsigned)}: a draw and its mirror image can both "
            "be admissible, and their responses cancel. Restrict the sign of one response."
        )


def _confusions(
    scheme: Identification, shocks: Sequence[Name], apart: Container[tuple[int, int]]
) -> Iterator[str]:
    restricted = [shock for shock in range(len(shocks)) if scheme.is_restricted(shock)]
    confused = (pair for pair in scheme.confused_pairs(restricted) if pair[:2] not in apart)
    pairs = [
        f"{shocks[first]!r} apart from {'the negative of ' * (sign < 0)}{shocks[second]!r}"
        for first, second, sign in islice(confused, MAX_PAIRS_NAMED + 1)
    ]
    if pairs:
        more = ", among other pairs" * (len(pairs) > MAX_PAIRS_NAMED)
        yield (
            f"The restrictions do not tell {', or '.join(pairs[:MAX_PAIRS_NAMED])}{more}: "
            "one column of responses can meet the restrictions of both, so their results mix. "
            "Give them the same sign on one response and opposite signs on another, or rank them "
            "with rank_shocks()."
        )


def _named(names: Sequence[str]) -> str:
    return f"the shock{'s' * (len(names) > 1)} {', '.join(names)}"
