"""What the package does with a user's restrictions: translate, describe, save and restore them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from signsvar import _checks
from signsvar._typing import Name, Tree
from signsvar.data.design import Design
from signsvar.exceptions import RestrictionError, StorageError
from signsvar.restrictions import printing, rules, serialization
from signsvar.restrictions.constraints import Constraint
from signsvar.restrictions.scheme import Scheme, translate

Held = TypeVar("Held", bound="HeldScheme")


class HeldScheme:
    """The private side of `Restrictions`."""

    __slots__ = ("_scheme",)
    _scheme: Scheme

    @classmethod
    def _of(cls: type[Held], scheme: Scheme) -> Held:
        new = cls()
        new._scheme = scheme
        return new

    def _with(self: Held, shocks: Iterable[Name], *added: rules.Rule) -> Held:
        named = tuple(dict.fromkeys([*self._scheme.shocks, *shocks]))
        held = tuple(dict.fromkeys([*self._scheme.rules, *added]))
        return self._of(self._scheme._replace(shocks=named, rules=held))

    def _among(self: Held, shocks: tuple[Name, ...]) -> Held:
        """The same rules, for a prior that names all `shocks` itself."""
        for shock in self._scheme.shocks:
            _checks.position("shock of the prior's equations:", shock, shocks, RestrictionError)
        return self._of(self._scheme._replace(shocks=shocks))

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

    def _with_functions(self: Held, functions: Mapping[str, Callable[[Any], Any]] | None) -> Held:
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
    def _from_tree(cls: type[Held], tree: Tree) -> Held:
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
