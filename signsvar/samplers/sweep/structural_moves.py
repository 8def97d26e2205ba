"""The kernels of the moves for shocks with scales of their own."""

from collections.abc import Callable
from typing import cast

from signsvar._ext.moves.frame import Frame
from signsvar._ext.moves.move import Move, Sequence
from signsvar._ext.structural.coefs import CoefsUnderZeros, ShockCoefs
from signsvar._ext.structural.columns import WeightedColumns
from signsvar._ext.structural.parameters import ScaleParameters
from signsvar._ext.structural.paths import Paths
from signsvar._ext.structural.robust import RobustEquations
from signsvar._ext.structural.scales import Scales
from signsvar._ext.structural.tilt import Tilt, Tilted
from signsvar._ext.structural.turns import CarriedSwaps, Swaps, Turns
from signsvar.posterior.chain import Chain
from signsvar.posterior.structural.conditional import ByShock
from signsvar.posterior.structural.latent import StructuralLatent
from signsvar.posterior.traits import Trait
from signsvar.volatility import stochastic
from signsvar.volatility.own_scales import DF_BOUNDS

Builder = Callable[[Chain, Frame], Move]

#: Where restrictions involve B, each equation's factor serves so many slice steps.
SLICES = 3


def _kernels(chain: Chain) -> ByShock:
    return cast(StructuralLatent, chain.latent).conditional


def given_scales(chain: Chain) -> tuple[Scales, float]:
    """Return what a move on L needs in order to be given B and the scales."""
    return _kernels(chain).scales, _kernels(chain).given_df


def columns(chain: Chain, frame: Frame) -> Move:
    return WeightedColumns(frame, *given_scales(chain))


def coefs(chain: Chain, frame: Frame) -> Move:
    kind = ShockCoefs if Trait.ZEROS_FREE_OF_COEFS in chain.traits else CoefsUnderZeros
    return kind(chain.constraints, _kernels(chain).equations, SLICES)


def robust(chain: Chain, frame: Frame) -> Move:
    own = _kernels(chain)
    return RobustEquations(frame, own.equations, own.reference.df)


def parameters(chain: Chain, frame: Frame) -> Move:
    """Steps on the variances and the tails."""
    own = _kernels(chain)
    return ScaleParameters(chain.constraints, own.scales, *DF_BOUNDS, own.volatility.df_power)


def turns(chain: Chain, frame: Frame) -> Move:
    """Each pass over the pairs is followed by steps on the `parameters`."""
    steps = parameters(chain, frame)
    return Sequence(chain.constraints, [Turns(frame, _kernels(chain).scales), steps])


def swaps(chain: Chain, frame: Frame) -> Move:
    return Swaps(frame)


def carried_swaps(chain: Chain, frame: Frame) -> Move:
    return CarriedSwaps(frame)


def paths(chain: Chain, frame: Frame) -> Move:
    own = _kernels(chain)
    return Paths(frame, own.scales, stochastic.PRIOR, own.prior_df)


def tilted(build: Builder, moves_scales: bool = False) -> Builder:
    """Make a move for the posterior at the first guess right for the real one."""

    def wrapped(chain: Chain, frame: Frame) -> Move:
        if chain.constraints.tilt is None:
            chain.constraints.tilt = Tilt(_kernels(chain).scales, _kernels(chain).reference.factor)
        move = build(chain, frame)
        move.cautious = True
        return Tilted(move, moves_scales)

    return wrapped
