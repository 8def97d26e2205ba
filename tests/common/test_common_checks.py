"""Every prior, volatility model and kind of restriction meets the same checks."""

import inspect

import pytest

from signsvar import priors, volatility
from signsvar.restrictions.rules import Rule
from tests.common import checks
from tests.common.examples import EXAMPLES

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "ignore::signsvar.exceptions.SignSVARWarning"
)


@pytest.fixture(scope="module", params=EXAMPLES)
def results(request):
    return checks.fit(EXAMPLES[request.param])


def test_everything_that_the_package_has_is_in_an_example():
    exported = [getattr(part, name) for part in (priors, volatility) for name in part.__all__]
    offered = {
        kind
        for kind in [*filter(inspect.isclass, exported), *Rule.kinds.values()]
        if issubclass(kind, priors.Prior | volatility.Volatility | Rule)
        and kind.__module__.startswith("signsvar")
        and not inspect.isabstract(kind)
    }
    used = set()
    for prior, restrictions, model, _ in EXAMPLES.values():
        rules = restrictions._scheme.rules if restrictions else ()
        used.update(map(type, [prior, model.get("volatility"), *rules]))
    missing = sorted(kind.__name__ for kind in offered - used)
    assert not missing, f"Add {missing} to tests/common/examples.py."


def test_each_call_works_or_is_refused_with_a_remedy(results, tmp_path):
    checks.check_calls(results, tmp_path)


@pytest.mark.slow
def test_each_figure_and_export_works_or_is_refused_with_a_remedy(results, tmp_path):
    checks.check_calls(results, tmp_path, dear=True)


def test_saved_results_read_and_continue_alike(results, tmp_path):
    checks.check_storage(results, tmp_path)
