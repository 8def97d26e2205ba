"""The draws of an output, and how another output of the same kind is derived from them."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd

from signsvar._checks import finite_number, position
from signsvar._counterparts import OUTPUTS, Counterparts
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.outputs.combinations import definitions, formula_of, read_combinations
from signsvar.outputs.passes import in_pieces, progress_bar
from signsvar.outputs.steps import TIME, Apply, Operation, Pick, Step, as_slice, take, weigh
from signsvar.record import Fit
from signsvar.record.reader import ALL, Batch, Source

Kind = TypeVar("Kind", bound="Derivable")

# The attributes that may list the labels of an axis, by the axis's name.
_LISTS = {
    "variable": ("names",),
    "response": ("names",),
    "series": ("names",),
    "shock": ("shock_names", "parts"),
    "part": ("parts",),
}


class Derivable(Counterparts, ABC):
    """Values with the axes (group, time, member) for every posterior draw.

    A subclass labels the axes and implements `_stream`. A derived output is a copy with other
    labels and a list of steps, through which it passes what the underived one streams.
    """

    _counterparts = OUTPUTS
    _variable_axis = 2
    # The least and greatest possible value.
    _range = -math.inf, math.inf
    # Whether any run of draws can be computed without those before it, as random ones cannot.
    _separable: ClassVar[bool] = False
    # The cached properties that depend on the draws and steps.
    _caches: ClassVar[tuple[str, ...]] = ("draws",)

    def __init__(self, fit: Fit, groups: pd.Index, times: pd.Index, members: pd.Index) -> None:
        self._fit, self._source = fit, fit.source
        self._axes = groups, times, members
        self._shape = len(groups), len(times), len(members)
        # All times that have values, such as the data before a forecast, and the output's own.
        self._timeline, self._places = times, np.arange(len(times))
        # The times at which the underived output does not exist. It streams zeros there.
        self._undefined = np.zeros(len(times), dtype=bool)
        self._steps: tuple[Step, ...] = ()
        # What the steps have replaced, by attribute.
        self._original: dict[str, Any] = {}
        # The cells over the timeline at which a derived output does not exist.
        self._void: np.ndarray | None = None
        self._forget()

    @abstractmethod
    def _stream(self, groups: slice) -> Iterator[Array]:
        """Yield these groups for all draws in order, in batches (draw, group, time, member)."""

    def _stream_part(
        self, groups: np.ndarray, times: np.ndarray, members: np.ndarray
    ) -> Iterator[Array]:
        """Yield only these places, which ascend. Override it where fewer of them cost less."""
        for batch in self._stream(slice(groups[0], groups[-1] + 1)):
            yield cut(batch, groups - groups[0], times - self._places[0], members)

    def combine(self: Kind, sums: Any) -> Kind:
        """Return weighted sums of the variables, such as spreads and real rates.

        Parameters
        ----------
        sums : dict
            ``{name: sum}``, where a sum is a variable, a formula such as ``"a - b"`` or
            ``"0.5*a + b"``, or weights such as ``{"a": 1, "b": -0.5}``. The result holds these
            series alone. A formula or a list of them needs no names.
        """
        labels, weights = read_combinations(sums, self._variables)
        formulas = (formula_of(row, self._variables) for row in weights)
        note = definitions(dict(zip(labels, formulas, strict=True)))
        return self._derive(weigh(self._variable_axis, labels, weights, note))

    def mul(self: Kind, factor: float | Mapping[Hashable, float]) -> Kind:
        """Return the output times a number, as in annualising a growth rate.

        Parameters
        ----------
        factor : float or dict
            One number, or ``{variable: number}``. Variables that are not listed stay as they are.
        """
        names = self._variables
        factors = np.ones(len(names))
        if isinstance(factor, Mapping | pd.Series):
            for name, number in factor.items():
                factors[position("variable", name, names)] = finite_number("A factor", number)
        else:
            factors *= finite_number("factor", factor)
        scaled = [f"{name} by {x:g}" for name, x in zip(names, factors, strict=True) if x != 1]
        note = f"Multiplied {', '.join(scaled) if np.ptp(factors) else f'by {factors[0]:g}'}."
        return self._derive(weigh(self._variable_axis, names, np.diag(factors), note))

    def apply(self: Kind, function: Callable[[Array], Array]) -> Kind:
        """Return a function of each value of each draw.

        Parameters
        ----------
        function : callable
            Takes an array and works on each element alone, as ``np.exp`` does.
        """
        _check_elementwise(function)
        axis, name = self._variable_axis, getattr(function, "__name__", "<lambda>")
        note = f"Transformed by {'a function' if name == '<lambda>' else name}."
        return self._derive(
            Apply(axis, self._axes[axis], function, note=note),
            _heavy_tails="The function passed to apply() may be the cause.",
        )

    @property
    def _count(self) -> int:
        return len(self._source)

    @property
    def _variables(self) -> list[Any]:
        return self._axes[self._variable_axis].tolist()

    @property
    def _linear(self) -> bool:
        return all(step.linear for step in self._steps)

    @property
    def _blanks(self) -> np.ndarray:
        """The cells that do not exist, and are shown as NaN. They broadcast to the shape."""
        if not self._steps:
            return self._undefined[:, None]
        return np.zeros((1, 1), bool) if self._void is None else self._void[:, self._places]

    def _derive(self: Kind, step: Step, places: np.ndarray | None = None, **changes: Any) -> Kind:
        """Return a copy that takes a further step, and in which some attributes differ.

        A step in time makes a new timeline, of which the copy shows these `places`.
        """
        axes, labels = list(self._axes), step.labels
        if places is not None:
            changes |= {"_timeline": labels, "_places": places}
            labels = labels[as_slice(places)]
        axes[step.axis] = labels.rename(axes[step.axis].name)
        lists = _LISTS.get(axes[step.axis].name, ())
        changes |= {name: labels.tolist() for name in lists if name in vars(self)}
        changes |= {"_axes": tuple(axes), "_shape": tuple(map(len, axes))}
        if not isinstance(step, Pick):
            changes.setdefault("_range", Derivable._range)
        if (void := self._voids()) is not None:
            changes["_void"] = step.reach(void) | changes.get("_void", False)
        other = self._from(self._source)
        other._steps = (*self._steps, step)
        other._original = {name: getattr(self, name) for name in changes} | self._original
        vars(other).update(changes)
        return other

    def _underived(self: Kind) -> Kind:
        """Return the output from which this one was derived, for the same draws."""
        if not self._steps:
            return self
        root = self._from(self._source)
        vars(root).update(self._original, _steps=(), _original={})
        return root

    def _pick(self: Kind, axis: int, places: Sequence[int]) -> Kind:
        if list(places) == list(range(self._shape[axis])):
            return self
        return self._derive(Pick(axis, self._axes[axis][list(places)], np.array(places)))

    def _voids(self) -> np.ndarray | None:
        if self._steps or not self._undefined.any():
            return self._void
        void = np.zeros((self._shape[0], len(self._timeline), self._shape[2]), dtype=bool)
        void[:, self._places] = self._undefined[:, None]
        return void

    def _carry(self, values: Array, axes: Sequence[int] = range(3)) -> Array:
        """Take constants, laid out like the underived output, through the steps on some axes."""
        with np.errstate(all="ignore"):
            for step in self._steps:
                if step.axis in axes:
                    values = step.whole(values)
        return values

    def _values(self, groups: slice = ALL, members: slice = ALL) -> Iterator[Array]:
        """Yield part of the output for all draws in order: (draw, group, time, member)."""
        return self._map(lambda values, start: values, groups, members)

    def _map(
        self,
        use: Callable[[Array, int], Any],
        groups: slice = ALL,
        members: slice = ALL,
        bar: Any = None,
    ) -> Iterator[Any]:
        """Yield `use(batch, its first draw)` for the batches of `_values`, maybe on threads."""
        (wanted, operations), root = self._plan(groups, members), self._underived()

        def task(source: Source, start: int) -> Iterator[tuple[int, Any]]:
            part = root if source is root._source else root._from(source)
            batches = part._stream_part(*wanted)
            while True:
                # An overflow is judged once it is known to reach the output.
                with np.errstate(all="ignore"):
                    if (values := next(batches, None)) is None:
                        return
                    for operation in operations:
                        values = operation(values)
                    result = use(values, start)
                start += len(values)
                yield len(values), result

        paths, dates = min(len(wanted[0]), len(wanted[2])), root._shape[TIME]
        work = self._fit.design.x.shape[1] * self._fit.neqs * dates * paths * self._separable
        with nullcontext(bar) if bar is not None else progress_bar(self._count) as shown:
            for count, result in in_pieces(task, root._source, work, math.prod(map(len, wanted))):
                shown.update(count)
                yield result

    def _plan(self, groups: slice, members: slice) -> tuple[list[np.ndarray], list[Operation]]:
        """Return the underived places that some of this output needs, and what to do with them."""
        wanted = [np.arange(self._shape[0])[groups], self._places]
        wanted.append(np.arange(self._shape[2])[members])
        operations: list[Operation] = []
        if self._void is not None:
            blank = cut(self._void, *wanted)
            operations.append(lambda values: np.where(blank, 0, values))
        for step in reversed(self._steps):
            wanted[step.axis], operation = step.narrowed(wanted[step.axis])
            operations.insert(0, operation)
        return wanted, operations

    def _of(self: Kind, places: np.ndarray) -> Kind:
        """Return the same output of the draws at these places, counted through the chains."""
        return self._from(self._source.subset(places[None]))

    def _from(self: Kind, source: Source) -> Kind:
        other = copy.copy(self)
        other._source = source
        other._forget()
        return other

    def _remarks(self) -> list[str]:
        """Return what the reader of an exported table must know of its numbers."""
        return []

    def _notes(self) -> list[str]:
        """Return the remarks, and then how the output was derived."""
        derivation = " ".join(step.note for step in self._steps if step.note)
        return self._remarks() + [derivation] * bool(derivation)

    def _forget(self) -> None:
        """Drop all that has been computed from the draws."""
        for name in self._caches:
            vars(self).pop(name, None)

    def _batches(self, values_per_draw: float) -> Iterator[Batch]:
        """Yield the posterior draws in order, on one leading axis, a few at a time."""
        return self._source.batches(values_per_draw)


def cut(values: Array, groups: np.ndarray, times: np.ndarray, members: np.ndarray) -> Array:
    """Return some places on each of the last three axes."""
    return take(take(take(values, times, TIME), groups, 0), members, 2)


def _check_elementwise(function: Any) -> None:
    remedy = "Pass one that works on each element of an array, such as np.exp."
    trial = np.array([[0.25, 0.5], [0.75, 2.0]])
    try:
        with np.errstate(all="ignore"):
            together = np.asarray(function(trial.copy()), dtype=float)
            alone = np.asarray(function(trial[1:, 1:].copy()), dtype=float)
    except (TypeError, ValueError, IndexError, AttributeError) as error:
        raise TypeError(f"function {function!r} fails on an array ({error}). {remedy}") from error
    if together.shape != trial.shape or not np.allclose(together[1, 1], alone, equal_nan=True):
        raise InputError(f"function {function!r} mixes the elements of its argument. {remedy}")
