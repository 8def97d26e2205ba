"""The `Restrictions` class."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Set
from typing import IO, Any

import numpy as np
import pandas as pd

from signsvar import _checks
from signsvar._typing import Name, Tree
from signsvar.data.design import Design
from signsvar.exceptions import RestrictionError, SignSVARWarning, StorageError
from signsvar.restrictions import printing, rules, serialization
from signsvar.restrictions.arguments import (
    Horizons,
    HorizonsLike,
)
from signsvar.restrictions.constraints import Constraint
from signsvar.restrictions.evidence_methods import EvidenceMethods
from signsvar.restrictions.response_methods import ResponseMethods
from signsvar.restrictions.scheme import Scheme, translate
from signsvar.restrictions.tables import frames
from signsvar.restrictions.tables.files import read_table
from signsvar.restrictions.tables.frames import Zeros, as_zeros
from signsvar.restrictions.variables import as_name


class Restrictions(ResponseMethods, EvidenceMethods):
    """The restrictions that identify named shocks.

    The object is immutable: each method returns a new one. All inequalities are strict, and
    responses are to shocks of one standard deviation, in the units of the data.

    Parameters
    ----------
    signs : dict or DataFrame, optional
        ``{shock: {variable: sign}}``, or a table with variables in rows and shocks in columns.
        A sign is ``"+"``, ``"-"``, 1 or -1, and 0 makes the response exactly zero. A blank, None,
        NaN or ``"*"`` is no restriction. A sign may have its own horizons, as in ``"+ (0-5)"``.
        A variable written ``"a - b"`` is a difference. ``{shock: {}}`` names a shock without
        giving it a sign.
    horizons : 0, iterable of int or "long-run"
        When the signs hold. Horizon 0 is impact.
    zeros : {"auto", "exact", "free"}
        Whether 0 is a zero restriction or, as in many MATLAB programs, no restriction. By default
        it is a zero, but a table of nothing but 1, -1 and 0 is refused until you choose.

    Notes
    -----
    Wherever a method takes one variable it also takes weights, ``{variable: weight}``. With
    ``cumulative=True`` it restricts the sum of the responses from impact to each horizon.
    Variables and dates are checked against the data when the model is fitted.

    Examples
    --------
    >>> restrictions = (
    ...     Restrictions({"supply": {"output": "-", "price": "+"}})
    ...     .sign("supply", {"price": "+"}, horizons=range(1, 13))
    ...     .elasticity("supply", "output", "price", lower=-0.8)
    ... )
    >>> restrictions.shocks
    ('supply',)
    """

    __slots__ = ()

    def __init__(
        self,
        signs: Mapping[Any, Mapping[Any, Any]] | pd.DataFrame | None = None,
        *,
        horizons: HorizonsLike = 0,
        zeros: Zeros = "auto",
    ) -> None:
        when, zeros = Horizons.of(horizons), as_zeros(zeros)
        if isinstance(signs, pd.DataFrame):
            self._scheme = frames.from_frame(signs, when, zeros)
        elif signs is None or isinstance(signs, Mapping):
            self._scheme = frames.from_dict(signs or {}, when, zeros)
        else:
            raise TypeError(
                "signs must be a dict {shock: {variable: sign}} or a DataFrame, not "
                f"{type(signs).__name__}. To read a file, use Restrictions.from_table(path)."
            )

    @classmethod
    def from_table(
        cls,
        path: str | os.PathLike[str] | IO[Any],
        *,
        horizons: HorizonsLike = 0,
        sheet: str | int | None = None,
        encoding: str | None = None,
        header: int | None = None,
        zeros: Zeros = "auto",
        periods: str | int | os.PathLike[str] | IO[Any] | None = None,
    ) -> Restrictions:
        """Read a sign table from a CSV file or an Excel workbook.

        Variables are in rows, with their names in the first column, and shocks in columns. The
        names may differ from the data's in letter case.

        Parameters
        ----------
        path : path or open file
            Text separated by commas, semicolons or tabs, or an ``.xlsx`` workbook.
        horizons : 0, iterable of int or "long-run"
            When the signs hold, except for those with their own horizons, as in ``+ (0-5)``.
        sheet : str or int, optional
            The sheet's name, or its position from 0. Needed if several sheets hold signs.
        encoding : str, optional
            Needed only for text in a code page other than the Western European one.
        header : int, optional
            The row with the shocks' names, counted from 1 as in a spreadsheet. By default it is
            found beneath any title.
        zeros : {"auto", "exact", "free"}
            What 0 means, as in `Restrictions`.
        periods : sheet, path or False, optional
            A second table, laid out like the first, that gives each sign's first and last horizon,
            as in ``0 4``. In a workbook of the BEAR toolbox it is found by its title, unless you
            pass False.
        """
        when, zeros = Horizons.of(horizons), as_zeros(zeros)
        frame = read_table(
            path,
            sheet=sheet,
            encoding=encoding,
            header=header,
            periods=periods,
            horizons=when,
            zeros=zeros,
        )
        return cls._of(frames.from_frame(frame, when, zeros, any_case=True))

    @classmethod
    def recursive(cls, variables: Iterable[Name]) -> Restrictions:
        """The Cholesky scheme, with one shock for each variable, named after it.

        Each shock raises its own variable on impact, and leaves those before it unmoved. List all
        the model's variables, in any order. In a model with a foreign block, list whole blocks,
        the foreign one first, and declare its shocks with `foreign`.
        """
        if isinstance(variables, str | bytes | Set) or not isinstance(variables, Iterable):
            raise TypeError(
                f"variables must be a list of names in their causal order, not {variables!r}."
            )
        order = [as_name("variable", name) for name in variables]
        if not order or len(set(order)) < len(order):
            raise RestrictionError(f"variables is {order}. List each of the variables once.")
        signs = {name: dict.fromkeys(order[:i], 0) | {name: 1} for i, name in enumerate(order)}
        return cls._of(cls(signs)._scheme._replace(ordering=tuple(order)))

    def to_frame(self, *, signs_only: bool = False) -> pd.DataFrame:
        """The signs, zeros and rankings as a table that `Restrictions` and `from_table` read back.

        Horizons other than impact are noted in the labels, as in ``price [horizons 1-12]``.

        Parameters
        ----------
        signs_only : bool
            Restrictions of other kinds have no place in the table, and a warning lists them.
            Pass True to leave them out without one.
        """
        frame, left_out = frames.to_frame(self._scheme)
        if not _checks.flag("signs_only", signs_only) and left_out:
            lines = "".join(f"\n  {rule.describe()}" for rule in left_out)
            _checks.warn(
                f"A sign table cannot hold these restrictions, and leaves them out:{lines}\n"
                "Add them again after reading it, or pass signs_only=True to silence this.",
                SignSVARWarning,
            )
        return frame

    def foreign(self, *shocks: Name) -> Restrictions:
        """Declare that these shocks belong to the block of ``SignSVAR(foreign=...)``.

        All other named shocks are domestic, and never move a foreign variable.
        """
        if len(shocks) == 1 and isinstance(shocks[0], list | tuple | pd.Index):
            shocks = tuple(shocks[0])
        if not shocks:
            raise RestrictionError("foreign() names no shock. List those of the foreign block.")
        named = [as_name("shock", shock) for shock in shocks]
        return self._with(named, *map(rules.Foreign, named))

    def stable(self) -> Restrictions:
        """Keep all eigenvalues of the companion matrix inside the unit circle."""
        return self._with([], rules.Stable())

    def custom(self, function: Callable[[Any], Any], name: str | None = None) -> Restrictions:
        """Require the margins that ``function(draw)`` returns to be positive.

        Parameters
        ----------
        function : callable
            Returns a number or an array, in which NaN counts as a violation. `draw` has the
            arrays ``params``, ``sigma_u`` and ``impact`` (n × n, named shocks first), and
            ``irf(periods)``, shaped (periods + 1, response, all n shocks).
        name : str, optional
            Names the restriction in reports and saved results. By default it is the function's
            name, numbered if that is taken.
        """
        return self._with([], rules.Custom.named(function, name, taken=self._functions()))

    def __str__(self) -> str:
        return printing.as_text(self._scheme)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return printing.as_html(self._scheme)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Restrictions):
            return NotImplemented
        return self.shocks == other.shocks and set(self._scheme.rules) == set(other._scheme.rules)

    def __hash__(self) -> int:
        return hash((self.shocks, frozenset(self._scheme.rules)))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._of, (self._scheme,)

    def _constraints(self, design: Design) -> list[Constraint]:
        """One record for each margin, equality or factor, by position in `design`."""
        return translate(self._scheme, design)

    def _observed(self, design: Design) -> list[np.ndarray]:
        """For each `Instrument` record, in their order, the rows that are not filled gaps."""
        return [r.observed(design) for r in self._scheme.rules if isinstance(r, rules.Instrument)]

    def _sign_table(self) -> pd.DataFrame:
        return printing.sign_table(self._scheme)

    def _describe(self) -> list[str]:
        return printing.brief_lines(self._scheme)

    def _functions(self) -> dict[str, Callable[[Any], Any] | None]:
        return {r.name: r.function for r in self._scheme.rules if isinstance(r, rules.Custom)}

    def _with_functions(self, functions: Mapping[str, Callable[[Any], Any]] | None) -> Restrictions:
        """Put back the custom functions, which saved results hold by name only."""
        if not isinstance(functions, Mapping | None):
            raise TypeError(f"functions must be a dict {{name: function}}, not {functions!r}.")
        held = self._functions()
        for name, function in (functions or {}).items():
            if not held:
                raise RestrictionError(f"No restriction is custom. Drop {name!r} from functions.")
            _checks.position("custom restriction", name, list(held), RestrictionError)
            held[name] = rules.Custom.named(function, name, taken=()).function
        if missing := [name for name, function in held.items() if function is None]:
            example = ", ".join(f"{name!r}: ..." for name in missing)
            raise RestrictionError(
                "Saved results hold custom restrictions by name only. Supply the functions again "
                f"with functions={{{example}}}."
            )
        restored = tuple(
            rules.Custom(rule.name, held[rule.name]) if isinstance(rule, rules.Custom) else rule
            for rule in self._scheme.rules
        )
        return self._of(self._scheme._replace(rules=restored))

    def _to_tree(self) -> Tree:
        return {part: serialization.encode(value) for part, value in self._scheme._asdict().items()}

    @classmethod
    def _from_tree(cls, tree: Tree) -> Restrictions:
        try:
            parts = {"ordering": [], **tree}
            restored = cls._of(
                Scheme(*(serialization.decode(parts[part]) for part in Scheme._fields))
            )
            str(restored)  # Printing reads every field, and so finds damaged ones.
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise StorageError(
                f"The saved restrictions are damaged, or come from a later release ({error!r})."
            ) from error
        return restored
