"""Build the compiled kernels. The metadata is in pyproject.toml."""

import os
import sys
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup

# SIGNSVAR_CHECKED=1 builds with bounds checks on every matrix access.
CHECKED = os.environ.get("SIGNSVAR_CHECKED") == "1"
WINDOWS = sys.platform == "win32"
NUMPY = Path(np.get_include())
HEADERS = sorted(Path("signsvar/_ext").rglob("*.h"))

kernels = Extension(
    "*",
    ["signsvar/_ext/**/*.pyx"],
    include_dirs=[str(NUMPY), *sorted({header.parent.as_posix() for header in HEADERS})],
    depends=[header.as_posix() for header in HEADERS],
    library_dirs=[str(NUMPY.parents[1] / "random" / "lib"), str(NUMPY.parent / "lib")],
    libraries=["npyrandom", "npymath"] + ([] if WINDOWS else ["m"]),
    define_macros=[
        ("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION"),
        ("SIGNSVAR_CHECKED", str(int(CHECKED))),
    ],
    # Never -ffast-math, which breaks the checks for NaN, nor -march=native.
    extra_compile_args=[] if WINDOWS or CHECKED else ["-O3", "-g0", "-fno-math-errno"],
)

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}

if __name__ == "__main__":  # Cython's worker processes may import this file
    cores = os.cpu_count() or 1
    folder = "build/checked" if CHECKED else "build/plain"
    # The sdist and the metadata need no C files, which take a while to generate.
    if {"sdist", "egg_info", "dist_info"} & set(sys.argv):
        modules = []
    else:
        modules = cythonize(
            [kernels], build_dir=folder, compiler_directives=DIRECTIVES, nthreads=cores
        )
    setup(ext_modules=modules, options={"build_ext": {"parallel": cores}})
