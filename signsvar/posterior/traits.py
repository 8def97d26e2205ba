"""What may be true of a posterior, and so what a move may need of it."""

from enum import Flag, auto


class Trait(Flag):
    #: The likelihood depends on Σ and B alone, so that Q is uniform but for the restrictions.
    UNIFORM_ROTATION = auto()
    #: Each shock has scales of its own, so that the likelihood depends on Q too.
    OWN_SCALES = auto()
    #: All shocks share one scale, so that B given Σ is as the posterior's kernel has it.
    COMMON_SCALE = auto()
    #: L may be any matrix, or else is that of a system of equations with a few parameters.
    FREE_IMPACT = auto()
    SYSTEM = auto()
    #: Σ is inverse Wishart, at least given B.
    WISHART = auto()
    #: And B is matrix normal given Σ.
    CONJUGATE = auto()
    #: The equations are independent in recursive form.
    RECURSIVE = auto()
    #: Σ has a marginal posterior in closed form.
    MARGINAL = auto()
    NO_FOREIGN_BLOCK = auto()
    ZEROS = auto()
    NO_ZEROS = auto()
    #: No shock is picked by its share of a variance.
    NO_OPTIMA = auto()
    #: Any zeros hold or fail whatever B is.
    ZEROS_FREE_OF_COEFS = auto()
    #: Some zeros involve B, and all of those are on long-run responses.
    LONG_RUN_ZEROS = auto()
    #: Every restriction is linear in the responses to named shocks.
    NAMED_RESPONSES = auto()
    COEFS_UNRESTRICTED = auto()
    #: Each shock is Student-t, with a scale that never changes.
    TAILS_ALONE = auto()
