"""The priors that can be asked for by name."""

from collections.abc import Callable

from signsvar._checks import position
from signsvar.priors.asymmetric import AsymmetricConjugate
from signsvar.priors.base import Prior
from signsvar.priors.flat import Flat
from signsvar.priors.independent import IndependentNormalInverseWishart
from signsvar.priors.minnesota import Minnesota

DEFAULTS: dict[str, Callable[[], Prior]] = {
    "flat": Flat,
    "minnesota": Minnesota,
    "independent": IndependentNormalInverseWishart.minnesota,
    "asymmetric": AsymmetricConjugate,
}


def resolve_prior(prior: str | Prior) -> Prior:
    """Return `prior` itself, or the default prior of that name."""
    if isinstance(prior, Prior):
        return prior
    if isinstance(prior, str):
        position("prior", prior, list(DEFAULTS))
        return DEFAULTS[prior]()
    if isinstance(prior, type) and issubclass(prior, Prior):
        raise TypeError(f"prior is the class {prior.__name__}. Call it: {prior.__name__}(...).")
    raise TypeError(
        f"prior must be an object from signsvar.priors or one of {', '.join(map(repr, DEFAULTS))}, "
        f"not {prior!r}."
    )
