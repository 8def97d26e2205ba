"""The public names and signatures are those of the committed listing.

Programs must keep working, so a line of the listing may gain keyword-only arguments and may never
go. After an addition, rewrite it with `python -m tests.test_public_interface`.
"""

import dataclasses
import inspect
import re
import subprocess
import sys
from pathlib import Path

import signsvar
from signsvar.priors.registry import DEFAULTS
from signsvar.samplers import METHODS
from tests.synthetic import synthetic_data, synthetic_results

LISTING = Path(__file__).with_name("public_interface.txt")
PROTOCOLS = {"__array__", "__getitem__", "__iter__", "__len__"}


def signature(function):
    """Names, kinds and defaults. Annotations print differently from one Python to the next."""
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def instances():
    """An object of each class that may set attributes as it is built."""
    results, model = synthetic_results(), signsvar.SignSVAR(synthetic_data(), 1)
    outputs = results.irf(), results.fevd(), results.historical_decomposition(), results.shocks()
    forecast = results.forecast()
    interruption = signsvar.exceptions.FitInterrupted("")
    made = model, results, *outputs, forecast, forecast.shocks(), interruption
    return {type(instance): instance for instance in made}


def describe_class(path, cls, instance):
    if issubclass(cls, BaseException):
        yield f"{path} < {', '.join(base.__name__ for base in cls.__bases__)}"
    elif issubclass(cls, tuple):
        yield f"{path} = ({', '.join(cls._fields)})"
        return
    elif cls.__name__ in signsvar.results.__all__ or inspect.isabstract(cls):
        yield path  # users do not build these
    else:
        yield path + signature(cls)

    names = set(getattr(instance, "__dict__", ()))
    names.update(*(vars(base) for base in cls.__mro__ if base.__module__.startswith("signsvar")))
    if dataclasses.is_dataclass(cls):
        names.update(field.name for field in dataclasses.fields(cls))
    for name in sorted(names):
        if not name.startswith("_") or name in PROTOCOLS:
            member = getattr(cls, name, None)
            yield f"{path}.{name}{signature(member) if callable(member) else ''}"


def describe_module(module, made):
    for name in sorted(module.__all__):
        member, path = getattr(module, name), f"{module.__name__}.{name}"
        if inspect.ismodule(member):
            yield from describe_module(member, made)
        elif member is signsvar.SignSVARResults and module is not signsvar:
            yield path
        elif inspect.isclass(member):
            yield from describe_class(path, member, made.get(member))
        else:
            yield path + (signature(member) if callable(member) else "")


def interface():
    made = instances()
    return [
        *describe_module(signsvar, made),
        *describe_module(signsvar.results, made),
        *(f"fit: prior={name!r}" for name in DEFAULTS),
        *(f"fit: method={name!r} takes {signature(kind)}" for name, kind in METHODS.items()),
    ]


def test_the_interface_is_as_listed():
    listed, actual = set(LISTING.read_text(encoding="utf-8").splitlines()), set(interface())
    gone, new = "\n".join(sorted(listed - actual)), "\n".join(sorted(actual - listed))
    assert not gone, f"These are gone or have changed, which may break programs:\n{gone}"
    assert not new, f"These are new. Make them private, or add them to the listing:\n{new}"


def test_the_reference_has_every_class_that_results_return():
    page = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    assert set(signsvar.results.__all__) <= set(re.findall(r"autoclass:: \S+\.(\w+)", page))


def test_importing_does_not_load_pyplot_or_the_extras():
    command = [sys.executable, "-c", "import signsvar, sys; print(*sys.modules)"]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "signsvar.model" in loaded
    assert not loaded & {"matplotlib.pyplot", "arviz", "xarray", "openpyxl", "dask"}


if __name__ == "__main__":
    LISTING.write_text("\n".join(interface()) + "\n", encoding="utf-8")
