"""Restrictions as the samplers see them: numbers, with variables, shocks and dates by position.

Shocks are columns of the impact matrix L, dates are rows of the estimation sample, and `weights`
has one entry for each variable. Other code asks a record the questions of `Constraint`.
"""

# ruff: noqa: F401
from signsvar.restrictions.constraints.base import Constraint, Kind, Role, margins_in
from signsvar.restrictions.constraints.beliefs import Belief
from signsvar.restrictions.constraints.forms import (
    DatedShock,
    ExactRatio,
    ForeignShock,
    Form,
    Response,
    Structural,
    Zero,
    foreign_shocks,
    responses_in,
    zeros_in,
)
from signsvar.restrictions.constraints.parts import Contribution, MaxShare, VarianceShare, optima_in
from signsvar.restrictions.constraints.series import Correlation, Instrument, Relevance
from signsvar.restrictions.constraints.whole_model import Custom, Stability
