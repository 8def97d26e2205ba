"""Each recipe of docs/contributing.md, carried out step by step."""

import importlib.util
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import signsvar
from signsvar import priors
from signsvar._ext.constraints.nonlinear import Callback
from signsvar.outputs.dated import DatedOutput
from signsvar.posterior.traits import Trait
from signsvar.priors import arguments, factors
from signsvar.priors.families import ConjugateFamily
from signsvar.priors.posterior import ConjugatePosterior, FittedPrior
from signsvar.restrictions.constraints.base import OnShock
from signsvar.restrictions.rules import Rule
from signsvar.samplers.sweep import moves
from signsvar.volatility import Fixed, Pandemic, Volatility, registry
from signsvar.volatility.base import FittedVolatility
from tests.common import checks
from tests.common.examples import DATA, SIGNS, Example

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.SignSVARWarning")


def meeting_the_common_checks(example, folder):
    results = checks.fit(example)
    checks.check_calls(results, folder)
    checks.check_storage(results, folder)
    return results


@dataclass(frozen=True, eq=False, repr=False)
class Ridge(priors.Prior):
    penalty: float

    def __post_init__(self):
        self._store(penalty=arguments.positive("penalty", self.penalty))

    def _update(self, design, weighting):
        m, n = design.x.shape[1], len(design.names)
        rows = np.diag([np.sqrt(self.penalty)] * m + [1.0] * n)
        updated = factors.update(rows, factors.data_triangle(design, weighting))
        posterior = ConjugatePosterior(updated, n + 2.0 + weighting.nobs)
        family = ConjugateFamily.fixed(rows, n, n + 2.0)
        return FittedPrior(posterior, "Ridge", {"penalty": self.penalty}, None, family)


@pytest.mark.parametrize("model", [{}, {"volatility": Pandemic("2003Q1")}, {"foreign": ["y3"]}])
def test_adding_a_prior(model, tmp_path):
    results = meeting_the_common_checks(Example(Ridge(4), model=model), tmp_path)
    same = checks.fit(Example(priors.NormalInverseWishart(5, 1.0, 0.0, 0.25), model=model))
    assert_allclose(results.draws.params, same.draws.params, atol=1e-6)


@dataclass(frozen=True, eq=False)
class ShortImpact(OnShock):
    length: float

    def kernel(self, state, compiler):
        return Callback(
            lambda: self.length - np.linalg.norm(compiler.draw(state).impact[:, self.shock])
        )


@dataclass(frozen=True)
class Short(Rule):
    shock: str
    length: float

    def describe(self):
        return f"{self.shock}: impact shorter than {self.length}"

    def translate(self, model):
        yield ShortImpact(self.describe(), model.shock(self.shock), self.length)


def test_adding_a_restriction(tmp_path):
    scheme = SIGNS.zero("s", "y3")._with(["t"], Short("t", 1.0))
    results = meeting_the_common_checks(Example(restrictions=scheme), tmp_path)
    lengths = np.linalg.norm(results.draws.impact[..., 1], axis=-1)
    margin = results.restriction_report().loc["t: impact shorter than 1.0", "median_margin"]
    assert (lengths < 1).all() and margin == pytest.approx(1 - np.median(lengths))


@dataclass(frozen=True)
class Calming(Volatility):
    def _fit(self, design):
        return CalmingScales(np.linspace(2, 1, len(design.y)))


@dataclass(frozen=True, eq=False)
class CalmingScales(FittedVolatility):
    kind = "calming"

    path: np.ndarray

    def describe(self):
        return "Calming"

    def scales(self, values, latent):
        return self.path

    def within(self, part, first):
        return CalmingScales(self.path[first : first + len(part.y)])

    @property
    def known_dates(self):
        return len(self.path)


def test_adding_a_volatility_model(monkeypatch, tmp_path):
    monkeypatch.setitem(registry.KINDS, CalmingScales.kind, CalmingScales)
    results = meeting_the_common_checks(Example(model={"volatility": Calming()}), tmp_path)
    same = Fixed(pd.Series(np.linspace(2, 1, len(DATA) - 1), DATA.index[1:]))
    assert_array_equal(
        results.draws.impact, checks.fit(Example(model={"volatility": same})).draws.impact
    )


class Errors(DatedOutput):
    _remedy = "Fit with fewer draws."

    def __init__(self, fit):
        super().__init__(fit, fit.design.sample_index, pd.Index(fit.names, name="series"))

    def _stream(self, groups):
        for batch in self._batches(self._fit.design.y.size):
            yield batch.errors()[:, None]


def test_adding_an_output():
    results = checks.fit(Example())
    errors, x = Errors(results._fit), np.column_stack([np.ones(len(DATA) - 1), DATA[:-1]])
    expected = DATA[1:].to_numpy() - x @ results.draws.params
    assert_allclose(errors.median, np.median(expected, axis=(0, 1)))
    assert_allclose(errors.diff().draws, np.diff(expected, axis=2))
    assert len(errors.to_frame()) == expected[0, 0].size and len(errors.plot().axes) >= 3


FLIP = """
from signsvar._ext.algebra.matrix cimport row
from signsvar._ext.moves.move cimport Move


cdef class FlipLast(Move):
    cdef void step(self) noexcept nogil:
        cdef bint moved
        self.constraints.draw_level()
        self.flip()
        moved = self.constraints.hold()
        if not moved:
            self.flip()
        self.tally(moved, 1)

    cdef void flip(self) noexcept nogil:
        cdef int i
        for i in range(self.state.n):
            row(self.state.rotation, self.state.n - 1)[i] *= -1
        self.state.stamp.rotation += 1
"""


def compiled(source, folder):
    """Build and import a module as setup.py would, if it lay among the kernels."""
    build = pytest.importorskip("Cython.Build")
    setuptools = pytest.importorskip("setuptools")
    root = Path(signsvar.__file__).parents[1]
    (folder / "added.pyx").write_text(source)
    headers = {str(header.parent) for header in root.glob("signsvar/_ext/**/*.h")}
    extension = setuptools.Extension(
        "added",
        [str(folder / "added.pyx")],
        include_dirs=[np.get_include(), *headers],
        define_macros=[("SIGNSVAR_CHECKED", "1")],
    )
    modules = build.cythonize([extension], include_path=[str(root)], language_level=3, quiet=True)
    command = setuptools.Distribution({"ext_modules": modules}).get_command_obj("build_ext")
    command.build_lib = command.build_temp = str(folder)
    command.ensure_finalized()
    command.run()
    found = importlib.util.spec_from_file_location("added", command.get_ext_fullpath("added"))
    found.loader.exec_module(module := importlib.util.module_from_spec(found))
    return module


@pytest.mark.slow
def test_adding_a_move(monkeypatch, tmp_path):
    kernel, built = compiled(FLIP, tmp_path).FlipLast, []

    def build(chain, frame):
        built.append(kernel(chain.constraints))
        return built[-1]

    entry = moves.Entry("flip", Trait.UNIFORM_ROTATION | Trait.NO_ZEROS, lambda rates: 0.5, build)
    monkeypatch.setattr(moves, "MOVES", [*moves.MOVES, entry])
    checks.fit(Example(restrictions=SIGNS.zero("s", "y3")))
    assert not built
    meeting_the_common_checks(Example(), tmp_path)
    assert sum(move.gain for move in built) == sum(move.steps for move in built) > 0
    built.clear()
    checks.fit(Example(restrictions=SIGNS.sign("u", {"y3": "+"})))
    drawing = built[-2:]  # the start loosens the restrictions, and so lets some flips pass
    assert sum(move.gain for move in drawing) == 0 < sum(move.steps for move in drawing)
