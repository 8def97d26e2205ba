"""Chains whose likelihood is L(s)^b L(1)^(1 − b), where s are the scales and b is the temper.

At b = 0 the scales have their prior, and all else has its posterior under constant scales.
"""

from abc import ABC, abstractmethod
from dataclasses import fields, replace
from functools import partial
from typing import cast

import numpy as np

from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.latent.steps import Called, Step
from signsvar._typing import Tree
from signsvar.posterior import target_for
from signsvar.posterior.chain import Chain
from signsvar.posterior.latent.chain_state import SampledLatent
from signsvar.posterior.latent.conditional import squared_errors
from signsvar.posterior.latent.hyperparameters import COORDINATES, PATH
from signsvar.posterior.restricted.narrative_weights import FACTORS
from signsvar.posterior.structural.latent import StructuralLatent
from signsvar.posterior.target import Target
from signsvar.record.specification import Specification
from signsvar.samplers.start.unrestricted import at_common_scales
from signsvar.samplers.sweep.plan import Sweeper, fine_plan
from signsvar.volatility.own_scales import OwnScales
from signsvar.volatility.tempered import TemperedScales, draw_own_row

#: It stands for b = 0, at which the kernels would divide by zero.
COLDEST = 1e-12


class Walk(ABC):
    """It starts at the `COLDEST` temper, with the scales' parameters drawn from their prior."""

    def __init__(self, target: Target, position: Tree) -> None:
        self._chain = Chain(target, position)

    @staticmethod
    @abstractmethod
    def target(specification: Specification) -> Target: ...

    @staticmethod
    @abstractmethod
    def seconds(target: Target) -> float:
        """Return roughly how long a sweep takes, from the model's size alone."""

    @abstractmethod
    def anneal(self, temper: float) -> float:
        """Go to another temper, and return the change in the log density."""

    @abstractmethod
    def sweep(self) -> None: ...


class OwnWalk(Walk):
    """For shocks with scales of their own. Any zeros are in force, but without their weight."""

    def __init__(self, target: Target, position: Tree) -> None:
        super().__init__(target, position)
        chain = self._chain
        with at_common_scales(chain) as other:
            other.draw_unrestricted()
        chain.constraints.temper = 0.0 if chain.constraints.any_factor else 1.0
        self._latent = latent = cast(StructuralLatent, chain.latent)
        self._rows = latent.parts[PATH].reshape(target.n, -1)
        for row in self._rows:
            row[:] = draw_own_row(cast(OwnScales, target.latent.volatility), chain.random)
        if len(target.latent.design.gaps):
            gaps, *others = latent.steps
            latent.take([Called(chain.state, partial(self._draw_gaps, gaps)), *others])
        self._sweeper = Sweeper(chain, fine_plan(chain))
        self.anneal(COLDEST)

    @staticmethod
    def target(specification: Specification) -> Target:
        return target_for(specification, FACTORS, True)

    @staticmethod
    def seconds(target: Target) -> float:
        volatility, n, m = cast(OwnScales, target.latent.volatility), target.n, target.m
        by_date = (volatility.fat_tails or volatility.has_level) * (m * m / 15 + 20 * n + 100)
        dates = (len(target.data.y) + m) * (by_date + 1500 * volatility.has_level + 4 * m + 30 * n)
        return 3e-4 * len(target.latent.sampled[1:]) + 1e-9 * n * (1e4 + dates + m**3 / 10)

    def anneal(self, temper: float) -> float:
        self._temper = temper
        self._latent.choose()
        return self._latent.conditional.scales.anneal(temper)

    def sweep(self) -> None:
        self._sweeper.run(1)

    def _draw_gaps(self, step: Step, constraints: Constraints | None, carry_coefs: bool) -> None:
        """Show the step the scales that weigh the dates as the two likelihoods do together."""
        model = self._latent.model
        nobs, temper = len(model.design.y), self._temper
        scales = self._rows[:, :nobs].copy()
        levels = model.volatility.has_level * self._rows[:, -nobs:].mean(axis=1, keepdims=True)
        self._rows[:, :nobs] = (temper / scales**2 + (1 - temper) * np.exp(levels)) ** -0.5
        step.run(constraints, carry_coefs)
        self._rows[:, :nobs] = scales


class CommonWalk(Walk):
    """For stochastic volatility that all shocks share."""

    def __init__(self, target: Target, position: Tree) -> None:
        super().__init__(target, position)
        self._latent = latent = cast(SampledLatent, self._chain.latent)
        self._volatility = volatility = cast(TemperedScales, target.latent.volatility)
        self._level = latent.parts[COORDINATES][target.latent.split :]
        values, latent.parts[PATH][:] = volatility.draw(latent.random, COLDEST)
        self._level[:] = volatility.parameters.coordinates(values)
        latent.go_to(latent.point)

    @staticmethod
    def target(specification: Specification) -> Target:
        given = specification.volatility
        volatility = TemperedScales(
            *(getattr(given, field.name) for field in fields(given)),  # type: ignore[call-arg]
            len(specification.design.names),
        )
        return target_for(replace(specification, volatility=volatility), FACTORS, True)

    @staticmethod
    def seconds(target: Target) -> float:
        return 6e-4 + 1e-9 * len(target.data.y) * (2000 + (target.m + target.n) ** 2 / 2)

    def anneal(self, temper: float) -> float:
        latent, values = self._latent, self._volatility.parameters.values(self._level)
        squares = squared_errors(latent.state)
        change = self._volatility.anneal(temper, values, latent.parts[PATH], squares, latent.random)
        latent.go_to(latent.point)
        return change

    def sweep(self) -> None:
        self._latent.draw_unrestricted(1)
