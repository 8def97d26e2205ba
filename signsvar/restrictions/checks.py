"""What can be said against a scheme before sampling: refusals and warnings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

from signsvar import _checks
from signsvar._typing import Name
from signsvar.data.design import Design
from signsvar.exceptions import IdentificationWarning, RestrictionError
from signsvar.restrictions.conflicts import first_conflict
from signsvar.restrictions.constraints import Constraint, Custom, Response, Stability
from signsvar.restrictions.identification import Identification

MAX_PAIRS_NAMED = 6


def check_scheme(constraints: Sequence[Constraint], shocks: Sequence[Name], design: Design) -> None:
    """Refuse constraints that contradict each other, and warn where they identify too little."""
    if conflict := first_conflict(constraints, len(design.names)):
        lines = "".join(f"  {member.label}\n" for member in conflict.members)
        remedy = "Drop or change at least one of them."
        raise RestrictionError(
            "These restrictions contradict each other, so no draw can meet them all:\n"
            + lines
            + f"{conflict.reason} {remedy}".lstrip()
        )
    messages = list(_long_run_doubts(constraints))
    # A custom function may restrict any shock in any way.
    if not any(isinstance(item, Custom) for item in constraints):
        messages += _identification_doubts(constraints, shocks)
    for message in messages:
        _checks.warn(message, IdentificationWarning)


def _long_run_doubts(constraints: Sequence[Constraint]) -> Iterator[str]:
    long_run = [item for item in constraints if isinstance(item, Response) and item.horizon is None]
    if long_run and not any(isinstance(item, Stability) for item in constraints):
        yield (
            f"The restriction '{long_run[0].label}' is about the limit of the cumulated response, "
            "which exists only if the VAR is stable. Add stable() to the restrictions."
        )


def _identification_doubts(
    constraints: Sequence[Constraint], shocks: Sequence[Name]
) -> Iterator[str]:
    scheme = Identification(constraints)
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
    pairs = [
        f"{shocks[first]!r} apart from {'the negative of ' * (sign < 0)}{shocks[second]!r}"
        for first, second, sign in islice(scheme.confused_pairs(restricted), MAX_PAIRS_NAMED + 1)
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
