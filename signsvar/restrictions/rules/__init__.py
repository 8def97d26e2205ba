"""The kinds of restriction, each with its wording and its translation into constraints.

A new kind is a subclass of `Rule` here and a method of `Restrictions` that makes it. Saved
results name rules by their class and fields, so neither may be renamed, and a new field needs a
default.
"""

# ruff: noqa: F401
from signsvar.restrictions.rules.base import Interval, Rule
from signsvar.restrictions.rules.equations import Structural, StructuralRatio
from signsvar.restrictions.rules.instruments import Correlation, Instrument
from signsvar.restrictions.rules.max_share import MaxShare
from signsvar.restrictions.rules.narrative import (
    ContributionKind,
    NarrativeBound,
    NarrativeContribution,
    NarrativeSign,
)
from signsvar.restrictions.rules.quantities import Belief, ExactRatio
from signsvar.restrictions.rules.responses import (
    Bound,
    Elasticity,
    Rank,
    RankShocks,
    Sign,
    VarianceShare,
)
from signsvar.restrictions.rules.whole_model import Custom, Stable
from signsvar.restrictions.rules.zeros import Foreign, StructuralZero, Zero
