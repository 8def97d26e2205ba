"""Points of a posterior before its restrictions, and from the simpler one that it starts at."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

import numpy as np

from signsvar.posterior.chain import Chain
from signsvar.posterior.latent.hyperparameters import PATH
from signsvar.posterior.structural.latent import StructuralLatent
from signsvar.samplers.running.workers import Pace, Watch
from signsvar.samplers.sweep.plan import Sweeper, fine_plan

#: Where the data speak about the rotation, sweeps without the restrictions stand in for draws.
BURN_IN_SWEEPS, THINNING_SWEEPS = 300, 5
#: A chain takes in the likelihood of the shocks' own scales by one sweep at each of these powers.
POWERS = np.linspace(0.1, 1, 150) ** 2


@contextmanager
def at_common_scales(chain: Chain) -> Iterator[Chain]:
    """Lend the random numbers to a chain of the target's `common`, and go where that one ends."""
    assert chain.target.common
    other = Chain(chain.target.common, {"rng": chain.state.bit_generator.state})
    yield other
    if not other.carries_coefs:
        other.latent.refresh()
        other.posterior.redraw_coefs()
    point = chain.target.latent.start.copy()
    found = other.target.latent.parts(other.latent.point)
    for name, part in chain.target.latent.parts(point).items():
        if name != PATH:
            part[:] = found[name]
    chain.restore([*other.state.arrays, point])
    chain.state.bit_generator.state = other.state.bit_generator.state


def ease_into_own_scales(chain: Chain, watch: Watch) -> None:
    """Lead a chain from a point drawn `at_common_scales` towards its own posterior.

    All at once, it would fall into the nearest mode, which may have no weight: the data tell shocks
    apart, but each way to hand them to the equations or the names can be a mode.
    """
    scales = cast(StructuralLatent, chain.latent).conditional.scales
    sweeper = Sweeper(chain, fine_plan(chain))
    for power in POWERS:
        watch.check()
        scales.set_temper(power)
        sweeper.run(1)


def unrestricted_points(chain: Chain, watch: Watch) -> Iterator[None]:
    """Set the chain to one point after another that has its zeros, but no other restriction."""
    if not chain.target.common:
        while True:
            watch.check()
            chain.draw_unrestricted()
            yield None
    target = copy.copy(chain.target)
    target.restrict([])
    free = Chain(target, {"rng": chain.state.bit_generator.state})
    with at_common_scales(free) as other:
        other.draw_unrestricted()
    free.constraints.temper = chain.constraints.temper
    ease_into_own_scales(free, watch)
    sweeper, pace = Sweeper(free, fine_plan(free)), Pace(watch)
    pace.run(sweeper.run, BURN_IN_SWEEPS)
    while True:
        pace.run(sweeper.run, THINNING_SWEEPS)
        chain.restore(free.carried())
        chain.state.bit_generator.state = free.state.bit_generator.state
        yield None
