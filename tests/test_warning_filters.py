"""The user's filters hold for our warnings, though statsmodels sets "always" for their bases."""

import subprocess
import sys

SCRIPT = """
import warnings
warnings.filterwarnings("ignore", "quiet")
import statsmodels.tools.sm_exceptions
from signsvar import exceptions
for name in exceptions.__all__:
    if issubclass(kind := getattr(exceptions, name), Warning):
        warnings.warn("quiet", kind)
        try:
            warnings.warn("loud", kind)
        except kind:
            print("raised")
warnings.warn("theirs", exceptions.sm_exceptions.ModelWarning)
"""


def test_filters_set_before_any_import_hold_and_statsmodels_keeps_its_own():
    command = [sys.executable, "-W", "error::UserWarning", "-c", SCRIPT]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["raised"] * 4
    assert "theirs" in done.stderr
    assert "quiet" not in done.stderr
