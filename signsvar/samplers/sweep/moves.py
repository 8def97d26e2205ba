"""Every move of a sweep: what it needs of the posterior, how often it is taken, and its kernel.

Stored results name the moves that their chains took. A chain whose plan can no longer be followed
is tuned afresh, so a move may be renamed or removed.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

from signsvar._ext.moves.carried import CarriedColumns, CarriedRestart, CarriedRows
from signsvar._ext.moves.coef_blocks import CoefBlocks
from signsvar._ext.moves.coefs import CoefDraw, CoefSlice, LongRunSlice
from signsvar._ext.moves.columns import Columns
from signsvar._ext.moves.directions import Directions
from signsvar._ext.moves.frame import Frame
from signsvar._ext.moves.held_responses import HeldResponses
from signsvar._ext.moves.impact_columns import ImpactColumns
from signsvar._ext.moves.joint import EquationSlice, VarianceSlice, WishartSlice
from signsvar._ext.moves.jumps import Mirrors, Swaps
from signsvar._ext.moves.move import Move
from signsvar._ext.moves.named_columns import NamedColumns
from signsvar._ext.moves.pairs import FreePairs, PairRuns, Pairs, Planes, Spokes
from signsvar._ext.moves.rescale import Rescale
from signsvar._ext.moves.restart import Restart
from signsvar._ext.moves.rotation import FreeColumns, RotationSlice
from signsvar._ext.moves.rows import Rows
from signsvar._ext.posteriors.posterior import Wishart
from signsvar.posterior.chain import Chain
from signsvar.posterior.latent.chain_state import SampledLatent
from signsvar.posterior.restricted.zero_table import ZeroTable
from signsvar.posterior.traits import Trait
from signsvar.restrictions.constraints import Kind
from signsvar.samplers.sweep import structural_moves as own
from signsvar.samplers.sweep.rates import JUMPS, RUN_PASSES, SLICES, Rates
from signsvar.samplers.sweep.structural_moves import Builder, tilted


class Entry(NamedTuple):
    """A move is right only for a posterior with all the traits that it `needs`.

    Two entries share a name if they do one job under needs that exclude each other.
    """

    name: str
    needs: Trait
    rate: Callable[[Rates], float]
    build: Builder


def _given_prior(kernel: Callable[..., Move]) -> Builder:
    return lambda chain, _: kernel(chain.constraints, chain.posterior)


def _coefs_following(kernel: Callable[..., Move]) -> Builder:
    return lambda chain, _: kernel(chain.constraints, chain.posterior, chain.carries_coefs)


def _rotation(keep: bool) -> Builder:
    return lambda chain, _: RotationSlice(chain.constraints, keep=keep)


def _carried_rotation(chain: Chain, frame: Frame) -> Move:
    return CarriedColumns(chain.constraints, [(0, chain.target.n)])


def _carried_columns(chain: Chain, frame: Frame) -> Move:
    """Take the columns that have zeros and, beyond their sign, some freedom."""
    zeros = chain.target.scheme.zeros
    assert zeros is not None
    columns = [
        (j, j + 1)
        for place, j in enumerate(zeros.order)
        if 0 < zeros.counts[j] < zeros.highs[j] - place - 1 and place not in zeros.optima
    ]
    return CarriedColumns(chain.constraints, columns)


def _pairs(chain: Chain, frame: Frame) -> Move:
    return Pairs(frame, chain.target.scheme.busy_shocks)


def _spokes(chain: Chain, frame: Frame) -> Move:
    return Spokes(frame, chain.target.scheme.pinned_shocks)


def _planes(chain: Chain, frame: Frame) -> Move:
    return Planes(frame, cast(ZeroTable, chain.target.scheme.zeros).planes)


def _long_run_coefs(chain: Chain, frame: Frame) -> Move:
    forms = cast(ZeroTable, chain.target.scheme.zeros).long_run_forms
    return LongRunSlice(chain.constraints, chain.posterior, forms)


def _held_responses(chain: Chain, frame: Frame) -> Move:
    zeros = cast(ZeroTable, chain.target.scheme.zeros)
    return HeldResponses(chain.constraints, chain.posterior, zeros.long_run_shocks, zeros.partners)


def _named_columns(chain: Chain, frame: Frame) -> Move:
    return NamedColumns(frame, cast(Wishart, chain.posterior), chain.carries_coefs)


def _impact_columns(chain: Chain, frame: Frame) -> Move:
    return ImpactColumns(frame, chain.posterior, chain.carries_coefs)


def _shock_blocks(with_others: bool) -> Builder:
    """Give each shock whose history is restricted a block of its own, and the others one."""

    def build(chain: Chain, frame: Frame) -> Move:
        table = chain.target.table
        dated = table.shocks[table.ends[Kind.STRUCTURAL] :].tolist()
        own = sorted({*dated, *chain.target.scheme.evidence_shocks})
        others = [j for j in range(chain.target.n) if with_others and j not in own]
        groups = [[j] for j in own] + [others]
        return CoefBlocks(chain.constraints, chain.posterior, list(filter(None, groups)), True)

    return build


def _equation_blocks(chain: Chain, frame: Frame) -> Move:
    equations = [[j] for j in range(chain.target.n)]
    return CoefBlocks(chain.constraints, chain.posterior, equations, False)


def _parameters(jumps: int, slices: int) -> Builder:
    def build(chain: Chain, frame: Frame) -> Move:
        block, latent = (chain.target.common or chain.target).latent.system, chain.latent
        scales = own.given_scales(chain) if Trait.OWN_SCALES in chain.traits else ()
        return block.move(cast(SampledLatent, latent), chain.constraints, jumps, slices, *scales)

    return build


UNIFORM = Trait.UNIFORM_ROTATION
NO_ZEROS, ZEROS = UNIFORM | Trait.NO_ZEROS, UNIFORM | Trait.ZEROS
WISHART, RECURSIVE = UNIFORM | Trait.WISHART, UNIFORM | Trait.RECURSIVE
MARGINAL = UNIFORM | Trait.MARGINAL
COMMON = Trait.COMMON_SCALE
BY_SHOCK = COMMON | Trait.CONJUGATE | Trait.ZEROS_FREE_OF_COEFS
LONG_RUN = UNIFORM | Trait.CONJUGATE | Trait.LONG_RUN_ZEROS
FREE_COEFS = UNIFORM | Trait.COEFS_UNRESTRICTED
OWN, OWN_ZEROS = Trait.OWN_SCALES, Trait.OWN_SCALES | Trait.ZEROS
ROBUST = OWN | Trait.FREE_IMPACT | Trait.COEFS_UNRESTRICTED | Trait.TAILS_ALONE

#: In the order of a sweep.
MOVES = [
    # Everything afresh
    Entry("restarts", NO_ZEROS, Rates.restarts, _given_prior(Restart)),
    Entry("restarts", ZEROS, Rates.restarts, _coefs_following(CarriedRestart)),
    # The rotation
    Entry("columns", UNIFORM, Rates.columns, lambda _, frame: Columns(frame)),
    Entry("pairs", UNIFORM, Rates.pairs, _pairs),
    Entry("free_pairs", UNIFORM, Rates.free_pairs, lambda _, frame: FreePairs(frame)),
    Entry("planes", ZEROS, Rates.planes, _planes),
    Entry("pair_runs", UNIFORM, Rates.pair_runs, lambda _, frame: PairRuns(frame, RUN_PASSES)),
    Entry("spokes", UNIFORM, Rates.spokes, _spokes),
    Entry("swaps", UNIFORM, Rates.swaps, lambda _, frame: Swaps(frame)),
    Entry("mirrors", UNIFORM, Rates.mirrors, lambda _, frame: Mirrors(frame)),
    Entry("free_columns", UNIFORM, Rates.free_columns, lambda c, _: FreeColumns(c.constraints)),
    Entry("rotation", NO_ZEROS, Rates.rotation, _rotation(keep=False)),
    Entry("rotation", ZEROS, Rates.rotation, _carried_rotation),
    Entry("joint_rotation", NO_ZEROS, Rates.never, _rotation(keep=True)),
    Entry("joint_rotation", ZEROS, Rates.never, _carried_rotation),
    # The covariance
    Entry("rows", UNIFORM, Rates.rows, _coefs_following(Rows)),
    Entry("named_columns", WISHART | Trait.NAMED_RESPONSES, Rates.named_columns, _named_columns),
    Entry("wishart", WISHART, Rates.never, _given_prior(WishartSlice)),
    Entry("variances", RECURSIVE, Rates.never, _given_prior(VarianceSlice)),
    # The coefficients
    Entry("equations", RECURSIVE, Rates.never, _given_prior(EquationSlice)),
    Entry("exact_coefs", FREE_COEFS, Rates.exact_coefs, _given_prior(CoefDraw)),
    Entry("long_run_coefs", LONG_RUN, Rates.once, _long_run_coefs),
    Entry("held_responses", LONG_RUN, Rates.held_responses, _held_responses),
    Entry("coefs", COMMON, Rates.coefs, _given_prior(CoefSlice)),
    Entry(
        "directions",
        COMMON | Trait.ZEROS_FREE_OF_COEFS,
        Rates.directions,
        _given_prior(Directions),
    ),
    Entry("rescale", MARGINAL, Rates.rescale, _given_prior(Rescale)),
    # What zeros, instruments and thin sets call for
    Entry("carried_columns", ZEROS, Rates.carried_columns, _carried_columns),
    Entry(
        "impact_columns",
        WISHART | Trait.NO_FOREIGN_BLOCK | Trait.NO_OPTIMA,
        Rates.impact_columns,
        _impact_columns,
    ),
    Entry("carried_rows", ZEROS, Rates.carried_rows, _coefs_following(CarriedRows)),
    Entry("shock_blocks", BY_SHOCK, Rates.shock_blocks, _shock_blocks(with_others=True)),
    Entry("own_blocks", BY_SHOCK, Rates.own_blocks, _shock_blocks(with_others=False)),
    Entry("equation_blocks", MARGINAL, Rates.equation_blocks, _equation_blocks),
    # A structural prior
    Entry("parameter_jumps", Trait.SYSTEM, Rates.parameter_jumps, _parameters(JUMPS, 0)),
    Entry("parameter_slices", Trait.SYSTEM, Rates.parameter_slices, _parameters(0, SLICES)),
    # Shocks with scales of their own
    Entry("impact_columns", OWN | Trait.FREE_IMPACT, Rates.weighted_columns, own.columns),
    Entry("shock_coefs", OWN, Rates.shock_coefs, own.coefs),
    Entry("robust_equations", ROBUST, Rates.robust_equations, own.robust),
    Entry("turns", OWN | Trait.FREE_IMPACT, Rates.turns, own.turns),
    Entry("scale_parameters", OWN | Trait.SYSTEM, Rates.once, own.parameters),
    Entry("shock_swaps", OWN | Trait.FREE_IMPACT, Rates.once, own.swaps),
    Entry("scale_paths", OWN, Rates.scale_paths, own.paths),
    Entry("carried_swaps", OWN_ZEROS, Rates.tilted, tilted(own.carried_swaps, moves_scales=True)),
    Entry("rotation", OWN_ZEROS, Rates.tilted, tilted(_carried_rotation)),
    Entry("carried_columns", OWN_ZEROS, Rates.tilted, tilted(_carried_columns)),
    Entry("rows", OWN_ZEROS, Rates.tilted, tilted(_coefs_following(Rows))),
    Entry("carried_rows", OWN_ZEROS, Rates.tilted, tilted(_coefs_following(CarriedRows))),
    Entry("equation_blocks", OWN_ZEROS, Rates.tilted_coefs, tilted(_equation_blocks)),
]


def moves_for(chain: Chain) -> dict[str, Entry]:
    """Return the moves that are right for the chain's posterior."""
    return {entry.name: entry for entry in MOVES if entry.needs in chain.traits}
