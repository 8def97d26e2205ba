"""What a figure of responses shows beyond medians and bands."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from signsvar._checks import flag
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.outputs import representative
from signsvar.outputs.arguments import Levels, Names
from signsvar.outputs.figure_contents import Others, PathSummary, band_figure, pointwise
from signsvar.outputs.output import Output
from signsvar.outputs.responses import Responses
from signsvar.outputs.zeros import restricts
from signsvar.plotting import Line, Panel
from signsvar.restrictions.constraints import responses_in

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The members of a joint set that are drawn inside its envelope.
_SHOWN_PATHS = 40


def response_figure(
    responses: Responses,
    impulse: Names,
    response: Names,
    joint: bool | str,
    median_target: bool,
    mark_restricted: bool,
    bands: Levels | None,
    simultaneous: bool,
    compare: Others,
    labels: Sequence[str] | None,
    ax: Any,
    figsize: tuple[float, float] | None,
) -> Figure:
    """Draw responses. The arguments are those of `ImpulseResponses.plot`."""
    standardize = isinstance(joint, str) and joint == "standardized"
    if not standardize and not isinstance(joint, bool | np.bool_):
        raise TypeError(f"joint must be True, False or 'standardized', not {joint!r}.")
    if flag("simultaneous", simultaneous) and joint:
        raise InputError("joint and simultaneous draw different bands. Choose one.")
    marked = flag("mark_restricted", mark_restricted) and responses._linear
    restricted = _restricted(responses) if marked else None
    zeros = responses._still_zero(responses._zeros)
    # For each response: whether it has terms that are plain, and terms that are cumulated.
    terms = np.array([weights.any(axis=0) for weights in responses._series])[:, None]
    for step in responses._steps:
        terms = step.reach(terms)
    target = None
    if flag("median_target", median_target):
        target = representative.median_target(responses).irfs

    def decorate(panel: Panel, variable: Hashable, shock: Hashable) -> None:
        row, column = responses.names.index(variable), responses.shock_names.index(shock)
        if restricted is not None:
            panel.restricted = np.flatnonzero(restricted[column, :, row]).tolist()
            panel.zeros = np.flatnonzero(zeros[column, :, row]).tolist()
        plain, summed = terms[:, 0, row]
        if summed:
            panel.row += " (partly cumulated)" if plain else " (cumulated)"
        if (unit := responses._units.get(responses._impulses[column])) is not None:
            panel.column += f" ({unit.describe()})"
        elif responses._sizes.place:
            panel.column += f" ({responses._sizes.place})"
        if target is not None:
            path = target[:, row, column]
            panel.lines.append(Line("median target", responses._axes[1], path, "dashed"))

    summaries = partial(_joint, standardize=standardize) if joint else pointwise
    options = bands, simultaneous, compare, labels, ax, figsize, decorate, summaries
    words = ("Bayes estimate", "joint set") if joint else ("median", "band")
    return band_figure(responses, impulse, response, *options, words)


def _restricted(responses: Responses) -> np.ndarray:
    """Find where each response, as it is shown here, has a sign or a bound."""
    fit, horizons = responses._fit, range(responses.periods + 1)
    marks = np.zeros((len(fit.shock_names), *responses._shape[1:]), dtype=bool)
    series = [responses._carry(weights[:, None])[:, 0] for weights in responses._series]
    for each in responses_in(fit.constraints):
        if each.horizon in horizons:
            same = restricts(each.weights, each.horizon, each.cumulative, *series)
            marks[each.shock, each.horizon] |= same
    return responses._of_impulses(marks)


def _joint(
    output: Output,
    variables: list[int],
    shocks: list[int],
    alphas: Array,
    simultaneous: bool,
    standardize: bool,
) -> Iterator[PathSummary]:
    """Yield the Bayes estimate, the envelopes of the joint sets and some members of the widest."""
    losses = representative.expected_losses(output, standardize)
    sets = [representative.joint_set(output, losses, alpha) for alpha in alphas]
    members = np.flatnonzero(sets[-1].members) if sets else np.empty(0, dtype=int)
    shown = members[:: max(1, -(-len(members) // _SHOWN_PATHS))]
    chosen = output._of(np.append(losses.argmin(), shown))._select(variables, shocks)
    paths = chosen._by_variable(np.concatenate(list(chosen._values())))
    for row, column in np.ndindex(len(variables), len(shocks)):
        at = slice(None), variables[row], shocks[column]
        limits = np.array([(each.lower[at], each.upper[at]) for each in sets])
        yield PathSummary(paths[0, row, column], limits, paths[1:, row, column])
