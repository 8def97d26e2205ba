"""Check an installed wheel: its notices, its data, its kernels and the README's example.

Usage: python check_installed.py, with the interpreter that has the wheel, in a scratch folder.
"""

import contextlib
import importlib
import io
import re
import warnings
from importlib import metadata
from pathlib import Path

import matplotlib

import signsvar
from signsvar.exceptions import SignSVARWarning

CHECKOUT = Path(__file__).resolve().parents[1]


def check_files() -> None:
    installed = Path(signsvar.__file__).resolve().parent
    assert installed != CHECKOUT / "signsvar", "This is the checkout, not the wheel."
    shipped = {file.as_posix().partition("/licenses/")[2] for file in metadata.files("signsvar")}
    for pattern in ("LICENSE", "licenses/*", "datasets/licenses/*"):
        for notice in CHECKOUT.glob(pattern):
            assert notice.relative_to(CHECKOUT).as_posix() in shipped, f"{notice} is not shipped."
    for pattern in ("py.typed", "**/*.py", "**/*.pyi", "**/*.csv"):
        for source in (CHECKOUT / "signsvar").glob(pattern):
            copy = installed / source.relative_to(CHECKOUT / "signsvar")
            assert copy.exists(), f"{source} is not shipped."
    for kernel in (CHECKOUT / "signsvar").glob("**/*.pyx"):
        importlib.import_module(".".join(kernel.relative_to(CHECKOUT).with_suffix("").parts))
    for name in set(signsvar.datasets.__all__) - {"fred_qd"}:  # which only reads a user's file
        assert len(getattr(signsvar.datasets, name).load_pandas().data)


def run_readme() -> None:
    text = (CHECKOUT / "README.md").read_text(encoding="utf-8")
    code = "".join(re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE))
    matplotlib.use("Agg")
    warnings.simplefilter("error", SignSVARWarning)
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(code, "README.md", "exec"), {"__name__": "__main__"})
    assert "R-hat" in printed.getvalue(), "The example printed no summary."


if __name__ == "__main__":
    check_files()
    run_readme()
    print("The wheel is complete, and runs the README's example.")
    print("Its licence is", metadata.metadata("signsvar")["License-Expression"])
