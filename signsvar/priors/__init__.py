"""Priors on the coefficients and the error covariance of the reduced-form VAR."""

from signsvar.priors.asymmetric import AsymmetricConjugate
from signsvar.priors.base import Prior
from signsvar.priors.flat import Flat
from signsvar.priors.independent import IndependentNormalInverseWishart
from signsvar.priors.minnesota import Minnesota
from signsvar.priors.normal_inverse_wishart import NormalInverseWishart
from signsvar.priors.steady_state import SteadyState
from signsvar.priors.structural import Structural
from signsvar.priors.student_t import StudentT

__all__ = [
    "AsymmetricConjugate",
    "Flat",
    "IndependentNormalInverseWishart",
    "Minnesota",
    "NormalInverseWishart",
    "Prior",
    "SteadyState",
    "Structural",
    "StudentT",
]
