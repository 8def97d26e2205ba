"""Saving and loading results. docs/storage.md describes the format."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from signsvar import volatility
from signsvar._checks import position
from signsvar._typing import Tree
from signsvar.data.design_storage import design_from_tree, design_to_tree
from signsvar.exceptions import InputError, StorageError
from signsvar.numerics.threads import single_threaded_blas
from signsvar.priors.posterior import ConjugatePosterior, FittedPrior, RecursivePosterior
from signsvar.record import Fit, mapped
from signsvar.record.sample import MISSING, SCALES, Draws, Probability, Sample
from signsvar.restrictions import Restrictions
from signsvar.storage import archive
from signsvar.volatility.base import Constant
from signsvar.volatility.fixed import FixedScales

FORMAT = "signsvar-results"
VERSION = 3
#: With mmap="auto", the draws of a larger file than this stay on disk.
LARGE_FILE = 500_000_000


def _from_version_1(tree: Tree) -> Tree:
    """Version 1 had no foreign variables, gaps, volatility models or sampled hyperparameters."""
    return tree | {
        "design": tree["design"]
        | {"foreign": [], "gaps": np.empty((0, 2), dtype=np.int64), "notation": None},
        "sample": tree["sample"] | {"unknowns": {}},
        "volatility": None,
    }


def _from_version_2(tree: Tree) -> Tree:
    """Version 2 stored known scales with every draw. All else that it lacks is optional."""
    sample = tree["sample"]
    if (tree["volatility"] or {}).get("kind") != FixedScales.kind:
        return tree
    unknowns = {name: x for name, x in sample["unknowns"].items() if name != SCALES}
    return tree | {"sample": sample | {"unknowns": unknowns}}


#: Whoever raises VERSION adds here, under the old number, the step from that version to the next.
MIGRATIONS: dict[int, Callable[[Tree], Tree]] = {1: _from_version_1, 2: _from_version_2}


def save(fit: Fit, path: str | os.PathLike[str]) -> None:
    """Write `fit` to `path`, replacing any file there only once the new one is whole."""
    sample = fit.sample
    tree = {
        "format": FORMAT,
        "version": VERSION,
        "design": design_to_tree(fit.design),
        "restrictions": fit.restrictions._to_tree(),
        "prior": fit.prior.to_tree(),
        "volatility": fit.volatility.to_tree() if fit.volatility.varies else None,
        "sample": {
            "draws": sample.draws._asdict(),
            "weights": sample.weights,
            "offsets": sample.offsets,
            "info": sample.info,
            "notes": list(sample.notes),
            "probability": None if sample.probability is None else sample.probability._asdict(),
            "checkpoint": sample.checkpoint,
            "unknowns": sample.unknowns,
        },
    }
    archive.write(tree, as_path(path))


def load(path: str | os.PathLike[str], mmap: bool | str = "auto") -> Fit:
    """Read what `save` wrote, and check that its parts fit each other."""
    path = as_path(path)
    position("option for mmap", mmap, ["auto", True, False])
    tree = _read(path, path.stat().st_size > LARGE_FILE if mmap == "auto" else bool(mmap))
    with single_threaded_blas(), _blaming(path):
        design = design_from_tree(tree["design"])
        restrictions = Restrictions._from_tree(tree["restrictions"])
        restrictions._constraints(design)
        prior = FittedPrior.from_tree(tree["prior"])
        sample = _sample_from_tree(tree["sample"])
        m, n = len(design.regressor_names), len(design.names)
        _check_prior(prior, m - (prior.steady_state is not None), n)
        _check_sample(sample, m, n)
        stored = tree["volatility"]
        model = Constant(len(design.y)) if stored is None else volatility.from_tree(stored)
        fit = Fit(design, restrictions, prior, sample, model)
        _check_unknowns(fit)
    return fit


def as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file name or a Path, not {path!r}.")
    return Path(path).expanduser()


def _read(path: Path, mmap: bool) -> Tree:
    """Return the contents of a file, brought up to the current version."""
    foreign = StorageError(
        f"{str(path)!r} does not hold signsvar results. Give a file written by results.save()."
    )
    with open(path, "rb") as file:
        start = file.read(len(mapped.SIGNATURE))
        if start == mapped.SIGNATURE:
            raise StorageError(
                f"{str(path)!r} holds only the working draws of fit(store=...), without their "
                "model. Write whole results with results.save(), under another name."
            )
        if not b"PK\x03\x04".startswith(start[:4]):
            raise foreign
        with _blaming(path):
            memory = mapped.map_file(file, path) if mmap else None
            reader = archive.Reader(file, memory, ("sample/draws/", "sample/unknowns/"))
            manifest = reader.manifest()
        if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
            raise foreign
        version = manifest.get("version")
        if type(version) is int and version > VERSION:
            raise StorageError(
                f"{str(path)!r} is in version {version} of the format, and this release reads up "
                f"to version {VERSION}. Upgrade signsvar to a newer release."
            )
        with _blaming(path):
            _require(type(version) is int and version >= 1, f"its version is {version!r}")
            tree = reader.decode(manifest)
            for old in range(manifest["version"], VERSION):
                tree = MIGRATIONS[old](tree)
    return tree


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Turn whatever goes wrong in reading a file into one error that names it."""
    try:
        yield
    except InputError as error:
        raise StorageError(f"Cannot open {str(path)!r}. {error}") from error
    except archive.DAMAGE as error:
        problem = f"missing: {error}" if isinstance(error, KeyError) else error
        raise StorageError(
            f"{str(path)!r} is truncated or damaged ({problem}). Copy it again from its source, "
            "or save the results again."
        ) from error


def _sample_from_tree(tree: Tree) -> Sample:
    probability = tree["probability"]
    return Sample(
        Draws(**tree["draws"]),
        tree["weights"],
        tree["offsets"],
        tree["info"],
        tree["notes"],
        None if probability is None else Probability(**probability),
        tree["checkpoint"],
        tree["unknowns"],
    )


def _check_sample(sample: Sample, m: int, n: int) -> None:
    leading = np.shape(sample.draws.impact)[:2]
    _require(len(leading) == 2 and min(leading) > 0, "it has no draws")
    for name, rows in (("params", m), ("sigma_u", n), ("impact", n)):
        _require_array(name, getattr(sample.draws, name), (*leading, rows, n))
    _require_array("offsets", sample.offsets, leading[:1])
    _require(np.all((sample.offsets >= 0) & (sample.offsets <= 1)), "an offset is not in [0, 1]")
    if sample.weights is not None:
        _require_array("weights", sample.weights, leading)
        usable = np.all(sample.weights >= 0) and sample.weights.any(axis=1).all()
        _require(usable, "the weights are negative, or zero for a whole chain")
    _require(_is_named(sample.info), "the sampler's settings have no names")
    _require(isinstance(sample.checkpoint, dict), "the checkpoint is not a mapping")
    notes = sample.notes
    _require(isinstance(notes, list) and all(isinstance(x, str) for x in notes), "bad notes")
    _require(all(map(_is_number, sample.probability or ())), "the probability is not a number")


def _check_unknowns(fit: Fit) -> None:
    unknowns, leading = fit.sample.unknowns, fit.sample.draws.impact.shape[:2]
    _require(_is_named(unknowns), "the unknowns have no names")
    known = fit.volatility.known_dates == fit.nobs
    _require((SCALES in unknowns) != known, "scales and volatility differ")
    if known:
        scales = fit.volatility.first_scales()
        _require_array(SCALES, scales, (fit.nobs,))
    needs_values = len(fit.design.gaps) and not fit.sample.info.get("prior_only")
    _require(MISSING in unknowns or not needs_values, "the gaps have no draws")
    scales_shape = (fit.nobs, fit.neqs)[: 1 + fit.volatility.by_shock]
    for name, values in unknowns.items():
        own = {SCALES: scales_shape, MISSING: (len(fit.design.gaps),)}.get(name, values.shape[2:])
        _require_array(name, values, leading + own)
    _require(fit.volatility.describe(), "the volatility model has no name")


def _check_prior(prior: FittedPrior, m: int, n: int) -> None:
    _require(isinstance(prior.name, str), "the prior has no name")
    _require(_is_named(prior.hyperparameters), "the hyperparameters have no names")
    evidence = prior.log_marginal_likelihood
    _require(evidence is None or _is_number(evidence), "the marginal likelihood is not a number")

    if prior.steady_state is not None:
        _require_array("the steady state's prior", prior.steady_state, (2, n))
    posterior = prior.posterior
    if isinstance(posterior, RecursivePosterior):
        _require_array("the posterior's shapes", posterior.shapes, (n,))
        _require(len(posterior.factors) == n, "the posterior has the wrong number of equations")
        for equation, factor in enumerate(posterior.factors):
            _require_array("a factor of the posterior", factor, (m + equation + 1,) * 2)
        return
    _require(_is_number(posterior.df) and 0 <= posterior.df < np.inf, "bad degrees of freedom")
    if isinstance(posterior, ConjugatePosterior):
        shapes = {"factor": (m + n, m + n)}
    else:
        nobs = len(posterior.x)  # it lacks the dates whose equations are removed
        shapes = {"x": (nobs, m), "y": (nobs, n), "mean": (m, n), "scale": (n, n)}
        if posterior.precision is None:
            shapes["variances"] = (m, n)
        else:
            _require(posterior.variances is None, "the prior has variances and a precision")
            shapes["precision"] = (m * n, m * n)
    for name, shape in shapes.items():
        _require_array(f"the posterior's {name}", getattr(posterior, name), shape)


def _require_array(name: str, value: Any, shape: tuple[int, ...]) -> None:
    _require(isinstance(value, np.ndarray) and value.dtype == np.float64, f"{name} is not float64")
    _require(value.shape == shape, f"{name} has the shape {value.shape} in place of {shape}")
    parts = [value] if mapped.place_of(value) is None else (value[b] for b in mapped.blocks(value))
    for part in parts:
        if name == SCALES:
            _require((part > 0).all(), "a scale is not positive")
            part = 1 / part  # inf removes an equation
        _require(
            np.isfinite([part.min(initial=0), part.max(initial=0)]).all(), f"{name} not finite"
        )


def _require(condition: object, problem: str) -> None:
    if not condition:
        raise ValueError(problem)


def _is_named(value: Any) -> bool:
    return isinstance(value, dict) and all(isinstance(key, str) for key in value)


def _is_number(value: Any) -> bool:
    return isinstance(value, float) or (type(value) is int and abs(value) < 2**63)
