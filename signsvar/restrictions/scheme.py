"""A scheme of rules, and its translation into constraints."""

from typing import NamedTuple

from signsvar._typing import Name
from signsvar.data.design import Design
from signsvar.exceptions import RestrictionError
from signsvar.restrictions.constraints import Constraint, foreign_shocks, zeros_in
from signsvar.restrictions.rules import Rule
from signsvar.restrictions.translation import Translation
from signsvar.restrictions.variables import Variable


class Scheme(NamedTuple):
    """All that `Restrictions` holds.

    `rows` keeps a table's order and its blank rows, and `ordering` the variables of `recursive`.
    """

    shocks: tuple[Name, ...] = ()
    rows: tuple[Name, ...] = ()
    rules: tuple[Rule, ...] = ()
    ordering: tuple[Name, ...] = ()


def translate(scheme: Scheme, design: Design) -> list[Constraint]:
    """The constraints of all rules. Of several that say the same, the first is kept."""
    shocks = scheme.shocks
    model = Translation(shocks, design)
    for rule in sorted(scheme.rules, key=lambda rule: rule.translated_last):
        for constraint in rule.translate(model):
            model.constraints.setdefault(constraint.content(), constraint)
    if len(shocks) > len(design.names):
        raise RestrictionError(
            f"There are more shocks ({len(shocks)}: {', '.join(map(str, shocks))}) than variables "
            f"({len(design.names)}). Drop shocks, add variables, or look for a misspelt shock."
        )
    constraints = list(model.constraints.values())
    if not shocks and any(constraint.opaque for constraint in constraints):
        raise RestrictionError(
            "The restrictions name no shock for the custom function to restrict. Name one with "
            "Restrictions({'shock': {}})."
        )
    return _fit_ordering(scheme.ordering, constraints, model) if scheme.ordering else constraints


def _fit_ordering(
    ordering: tuple[Name, ...], constraints: list[Constraint], model: Translation
) -> list[Constraint]:
    """Check that a recursive scheme orders whole blocks, and drop the zeros between blocks."""
    design = model.design
    listed = {int(model.weights(Variable.of(name)).argmax()) for name in ordering}
    foreign = set(design.foreign)
    for block in foreign, set(range(len(design.names))) - foreign:
        if block & listed and (absent := sorted(block - listed)):
            raise RestrictionError(
                f"recursive() leaves out {', '.join(repr(design.names[i]) for i in absent)}, whose "
                "shocks could then move every variable on impact. List all the variables. The "
                "order of those that come after a shock makes no difference to it."
            )
    domestic = set(map(model.shock, ordering)) - foreign_shocks(constraints)
    implied = {
        zero
        for zero in zeros_in(constraints)
        if not zero.structural
        and zero.shock in domestic
        and foreign.issuperset(zero.weights.nonzero()[0].tolist())
    }
    return [item for item in constraints if item not in implied]
