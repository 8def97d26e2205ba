"""Build the compiled kernels. The metadata is in pyproject.toml."""

import os
import sys
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup

# SIGNSVAR_CHECKED=1 builds with bounds checks on every matrix access.
CHECKED = os.environ.get("SIGNSVAR_CHECKED") == "1"
NUMPY = Path(np.get_include())

kernels = Extension(
    "*",
    ["signsvar/_ext/*.pyx"],
    include_dirs=[str(NUMPY), "signsvar/_ext"],
    library_dirs=[str(NUMPY.parents[1] / "random" / "lib"), str(NUMPY.parent / "lib")],
    libraries=["npyrandom", "npymath"] + ([] if sys.platform == "win32" else ["m"]),
    define_macros=[
        ("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION"),
        ("SIGNSVAR_CHECKED", str(int(CHECKED))),
    ],
    # Never -ffast-math, which breaks the checks for NaN, nor -march=native.
    extra_compile_args=[]
    if sys.platform == "win32" or CHECKED
    else ["-O3", "-g0", "-fno-math-errno"],
)

setup(
    ext_modules=cythonize(
        [kernels],
        build_dir="build/checked" if CHECKED else "build/plain",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "initializedcheck": CHECKED,
            "auto_pickle": False,
            "binding": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
