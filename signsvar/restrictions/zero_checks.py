"""Refuses zeros and foreign blocks that no rotation can meet, or that leave no proper posterior.

In a block of n variables, order the shocks by their number of zeros, most first. The j-th can then
be drawn orthogonal to its zeros and to the earlier shocks if it has at most n − j of them (Arias,
Rubio-Ramírez and Waggoner 2018), and if none of them follows from the others.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from signsvar._typing import Array, Name
from signsvar.data.design import Design
from signsvar.exceptions import RestrictionError
from signsvar.restrictions.conflicts import BLOCK, first_conflict
from signsvar.restrictions.constraints import Constraint, Kind, Zero, optima_in, zeros_in
from signsvar.restrictions.generic_point import ROUNDING, Block, GenericPoint

MAX_LISTED = 12


def check_zeros(
    constraints: Sequence[Constraint], shocks: Sequence[Name], design: Design
) -> GenericPoint | None:
    """Refuse what cannot be sampled, contradictions among the other constraints included.

    Returns a point that meets the zeros and the foreign block, or None if there are neither.
    """
    point = None
    if design.foreign or zeros_in(constraints) or optima_in(constraints):
        point = GenericPoint(constraints, design, len(shocks))
        for block in point.blocks:
            _check_size(block, shocks)
        for block in point.blocks:
            _check_own_zeros(point, block, shocks)
            _check_count(point, block, shocks)
            _check_across_shocks(point, block, shocks)
    if conflict := first_conflict(constraints, len(design.names), design.foreign):
        other = "the foreign block" if conflict.by_block else "each other"
        raise RestrictionError(
            f"These restrictions contradict {other}, so no draw can meet them all:\n"
            + "".join(f"  {member.label}\n" for member in conflict.members)
            + f"{conflict.reason} Drop or change at least one of them.".lstrip()
        )
    if point is not None:
        for item in constraints:
            _check_subject(item, point, shocks, design)
    return point


def _check_size(block: Block, shocks: Sequence[Name]) -> None:
    size = block.columns.sum()
    if len(block.shocks) > size:
        remedy = {
            "foreign": "Leave some out of foreign(), or add variables to foreign=.",
            "domestic": "Declare the foreign ones with foreign(), or drop some.",
        }
        raise RestrictionError(
            f"There are more {block.name} shocks ({len(block.shocks)}: "
            f"{_names(sorted(block.shocks), shocks)}) than {block.name} variables ({size}). "
            + remedy[block.name]
        )


def _check_own_zeros(point: GenericPoint, block: Block, shocks: Sequence[Name]) -> None:
    for shock in block.shocks:
        zeros = point.zeros[shock]
        forms = point.forms(zeros, shock)
        if idle := [z for z, form in zip(zeros, forms, strict=True) if _vanishes(form)]:
            remedy = "Drop them" + (
                f", or declare {shocks[shock]!r} foreign with foreign()."
                if block.name == "domestic"
                else "."
            )
            raise RestrictionError(
                f"These zeros are redundant, because the foreign block already imposes them on "
                f"the {block.name} shock {shocks[shock]!r}:\n{_lines(idle)}{remedy}"
            )
        # More zeros than dimensions are always dependent, and are better called too many.
        if len(zeros) <= forms.shape[1] and (found := _first_dependent(forms)) is not None:
            weights = np.linalg.lstsq(forms[:found].T, forms[found], rcond=None)[0]
            causes = [zeros[i] for i in np.flatnonzero(np.abs(weights) > ROUNDING)]
            raise RestrictionError(
                f"The zero '{zeros[found].label}' is redundant, because it follows from these "
                f"others of {shocks[shock]!r}:\n{_lines(causes)}Drop it."
            )


def _check_count(point: GenericPoint, block: Block, shocks: Sequence[Name]) -> None:
    size = int(block.columns.sum())
    counts = [len(point.zeros[shock]) for shock in block.shocks]
    for place, count in enumerate(counts, 1):
        if count <= size - place:
            continue
        variables = " ".join(filter(None, [str(size), block.name, "variable" + "s" * (size > 1)]))
        if place == 1:
            raise RestrictionError(
                f"The shock {shocks[block.shocks[0]]!r} has too many zeros: {count}, where "
                f"{variables} allow{'s' * (size == 1)} at most {size - 1}. Each variable counts "
                f"once at each horizon. Drop {count - size + 1} of them, or use bound() to keep "
                "those responses small."
            )
        if ahead := [s for s in block.shocks[: place - 1] if s in point.optima]:
            raise RestrictionError(
                f"The shock {shocks[block.shocks[place - 1]]!r} has too many zeros: {count}. With "
                f"{variables} it can have {size - place}, since the shocks of max_share "
                f"({_names(ahead, shocks)}) and those with more zeros each take one away. Drop "
                "zeros, or use signs or bound() in their place."
            )
        crowded = [s for s in block.shocks if len(point.zeros[s]) >= count]
        listed = ", ".join(f"{shocks[s]!r} has {len(point.zeros[s])}" for s in crowded)
        raise RestrictionError(
            f"There are too many zeros: {listed}. With {variables}, the shock with the most zeros "
            f"can have {size - 1}, the next {size - 2}, and so on, so at most {size - count} can "
            f"have {count} or more. Further zeros restrict the reduced form, or have several "
            "isolated solutions. Drop zeros from these shocks, or use signs or bound() in their "
            "place."
        )


def _check_across_shocks(point: GenericPoint, block: Block, shocks: Sequence[Name]) -> None:
    nested = True
    for place, shock in enumerate(block.shocks):
        if not (zeros := point.zeros[shock]):
            continue
        earlier, forms = point.earlier(shock), point.forms(zeros, shock)
        walls = np.vstack([earlier, forms])
        if (found := _first_dependent(walls)) is not None:
            weights = np.linalg.lstsq(walls[:found].T, walls[found], rcond=None)[0][:place]
            causes = [block.shocks[i] for i in np.flatnonzero(np.abs(weights) > ROUNDING)]
            what = "restrictions" if point.optima else "zeros"
            raise RestrictionError(
                f"The zero '{zeros[found - place].label}' is redundant. Shocks are uncorrelated, "
                f"so the {what} of {_names(causes, shocks)} already impose it on "
                f"{shocks[shock]!r}. Drop it."
            )
        nested = nested and _vanishes(forms @ earlier.T)
    if nested:
        return
    zeros = [zero for shock in block.shocks for zero in point.zeros[shock]]
    on_impact = [zero for zero in zeros if zero.kind is Kind.IMPACT]
    for first in (zero for zero in zeros if zero.structural):
        if second := next((zero for zero in on_impact if zero.shock != first.shock), None):
            raise RestrictionError(
                f"The shock {shocks[first.shock]!r} has a structural zero and "
                f"{shocks[second.shock]!r} a zero on impact:\n{_lines([first, second])}Such a "
                "mixture can make the posterior improper, unless the zeros are nested, so that "
                "each shock has all the zeros of those with fewer. Put all these zeros on "
                "responses or all on structural coefficients, or replace the zeros on impact "
                "with bound()."
            )


def _check_subject(
    item: Constraint, point: GenericPoint, shocks: Sequence[Name], design: Design
) -> None:
    """Refuse a restriction on something that the zeros have already settled."""
    if item.is_held_still(point):
        fact = f"what it restricts is exactly 0 for the shock {shocks[item.owners[0]]!r}"
    elif item.is_left_alone(point):
        fact = f"{shocks[item.owners[0]]!r} is the only shock that moves the variable"
    else:
        return
    cause = "zeros" + " and max_share" * bool(point.optima)
    cause += " and the foreign block" * bool(design.foreign)
    surprises = " Surprises are foreign, and move on impact alone." * bool(design.surprises)
    raise RestrictionError(
        f"'{item.label}' contradicts the {cause}, under which {fact}. Drop it, or drop the "
        "restrictions that imply this." + f" {BLOCK}" * bool(design.foreign) + surprises
    )


def _first_dependent(rows: Array) -> int | None:
    """The first row that is a combination of those above it. There are no more than columns."""
    if not len(rows):
        return None
    small = np.abs(np.diag(np.linalg.qr(rows.T, mode="r"))) < ROUNDING
    return int(small.argmax()) if small.any() else None


def _vanishes(values: Array) -> bool:
    return bool((np.abs(values) < ROUNDING).all())


def _names(positions: Iterable[int], shocks: Sequence[Name]) -> str:
    return ", ".join(repr(shocks[position]) for position in positions)


def _lines(zeros: Sequence[Zero]) -> str:
    more = f"  and {len(zeros) - MAX_LISTED} more\n" * (len(zeros) > MAX_LISTED)
    return "".join(f"  {zero.label}\n" for zero in zeros[:MAX_LISTED]) + more
