"""Build the compiled kernels. The metadata is in pyproject.toml."""

import gc
import os
import re
import sys
from functools import partial
from pathlib import Path

import numpy as np
import scipy
from Cython.Build import cythonize
from setuptools import Extension, setup

# SIGNSVAR_CHECKED=1 builds with bounds checks on every matrix access.
CHECKED = os.environ.get("SIGNSVAR_CHECKED") == "1"
WINDOWS = sys.platform == "win32"
NUMPY = Path(np.get_include())
HEADERS = sorted(Path("signsvar/_ext").rglob("*.h"))

# Never -ffast-math, which breaks the checks for NaN, nor -march=native. The vector loops are
# written out, so -O3 would only take longer to compile.
FLAGS = ["-O2", "-ftree-vectorize", "-g0", "-fno-math-errno"]

#: What Cython would otherwise compile into every module that takes an array.
SHARED = "signsvar._ext._shared"

compiled = partial(
    Extension,
    include_dirs=[str(NUMPY), *sorted({header.parent.as_posix() for header in HEADERS})],
    depends=[header.as_posix() for header in HEADERS],
    library_dirs=[str(NUMPY.parents[1] / "random" / "lib"), str(NUMPY.parent / "lib")],
    libraries=["npyrandom", "npymath"] + ([] if WINDOWS else ["m"]),
    define_macros=[
        ("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION"),
        ("SIGNSVAR_CHECKED", str(int(CHECKED))),
    ],
    extra_compile_args=[] if WINDOWS or CHECKED else FLAGS,
)
kernels = compiled("*", ["signsvar/_ext/**/*.pyx"])

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}


def declarations(folder: str) -> str:
    """Copy SciPy's declarations of BLAS and LAPACK, without the routines that no kernel calls.

    Cython reads them again for each module, and all 1,600 would take most of its time.
    """
    sources = [*Path("signsvar/_ext").rglob("*.pyx"), *Path("signsvar/_ext").rglob("*.pxd")]
    used = {word for file in sources for word in re.findall(r"\w+", file.read_text("utf-8"))}
    copies = Path(folder, "declarations", "scipy", "linalg")
    copies.mkdir(parents=True, exist_ok=True)
    for package in (copies, copies.parent):
        (package / "__init__.py").touch()
    for name in ("cython_blas.pxd", "cython_lapack.pxd"):
        whole = (Path(scipy.__file__).parent / "linalg" / name).read_text("utf-8")
        routine = r"(?m)^cdef \w+ (\w+)\(.*\n"
        text = re.sub(routine, lambda found: found[0] * (found[1] in used), whole)
        if not (copies / name).exists() or (copies / name).read_text("utf-8") != text:
            (copies / name).write_text(text, "utf-8")
    return str(copies.parents[1])


if __name__ == "__main__":  # Cython's worker processes may import this file
    cores = os.cpu_count() or 1
    folder = "build/checked" if CHECKED else "build/plain"
    # The sdist and the metadata need no C files, which take a while to generate.
    if {"sdist", "egg_info", "dist_info"} & set(sys.argv):
        modules = []
    else:
        gc.set_threshold(500_000)  # collecting garbage would take a third of Cython's time
        # The tests' own kernels are built only where they stand, and never into a wheel.
        in_place = {"editable_wheel", "--inplace"} & set(sys.argv)
        for_tests = [compiled("*", ["tests/_ext/*.pyx"])] if in_place else []
        modules = cythonize(
            [kernels, *for_tests, compiled(SHARED, [])],
            build_dir=folder,
            include_path=[".", declarations(folder)],
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED,
            nthreads=cores,
        )
    setup(ext_modules=modules, options={"build_ext": {"parallel": cores}})
