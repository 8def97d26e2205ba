"""Compile the kernels for macOS and Windows on Linux, with the Clang that ziglang ships.

This finds C that is not portable. It runs nothing, and is no substitute for building the wheels on
those systems. NumPy's headers and libraries are those of its wheel for each target. Python's
headers are this interpreter's, with a pyconfig.h adapted to the target. For macOS the kernels are
compiled and linked. For Windows they are only compiled, against MinGW's headers and not
Microsoft's, since linking needs the import library of a Windows Python.
"""

import argparse
import os
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path("build", "cross")
#: Zig's name for each target, and the platform of NumPy's wheel for it.
TARGETS = {
    "aarch64-macos": "macosx_14_0_arm64",
    "x86_64-macos": "macosx_14_0_x86_64",
    "x86_64-windows-gnu": "win_amd64",
}
WINDOWS_CONFIG = """
#define MS_WINDOWS
#define MS_WIN32
#define MS_WIN64
#define NT_THREADS
#define Py_ENABLE_SHARED 1
#define HAVE_DECLSPEC_DLL
#undef SIZEOF_LONG
#define SIZEOF_LONG 4
#undef SIZEOF_WCHAR_T
#define SIZEOF_WCHAR_T 2
#include <io.h>
"""


def python_headers(target: str) -> Path:
    folder = BUILD / target / "python"
    shutil.copytree(sysconfig.get_path("include"), folder, dirs_exist_ok=True)
    config = Path(sysconfig.get_config_h_filename()).read_text()
    absent = "CRYPT_H"
    if "windows" in target:
        absent += "|UNISTD_H|PTHREAD_H|SYS_SELECT_H|SYS_TIME_H|ALLOCA_H|FORK"
    config = re.sub(rf"#define HAVE_({absent}) 1", "", config)
    (folder / "pyconfig.h").write_text(config + (WINDOWS_CONFIG if "windows" in target else ""))
    return folder


def numpy_files(target: str) -> Path:
    folder = BUILD / target / f"numpy-{np.__version__}"
    if not (folder / "numpy").exists():
        download = [sys.executable, "-m", "pip", "download", "-q", "--no-deps", "-d", str(folder)]
        wanted = ["--platform", TARGETS[target], f"numpy=={np.__version__}"]
        subprocess.run([*download, "--only-binary", ":all:", *wanted], check=True)
        with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
            wheel.extractall(folder, [n for n in wheel.namelist() if n.endswith((".h", ".a"))])
    return folder / "numpy"


def command(kernel: Extension, target: str, python: Path, numpy: Path) -> list[str]:
    ours = [folder for folder in kernel.include_dirs if not Path(folder).is_absolute()]
    output = BUILD / target / kernel.name
    words = [sys.executable, "-m", "ziglang", "cc", "-target", target, "-O2", "-g0", "-DNDEBUG"]
    words += [f"-I{folder}" for folder in (python, numpy / "_core" / "include", *ours)]
    words += [f"-D{name}={value}" for name, value in kernel.define_macros]
    if "windows" in target:
        return [*words, "-c", *kernel.sources, "-o", f"{output}.obj"]
    libraries = [numpy / "random/lib/libnpyrandom.a", numpy / "_core/lib/libnpymath.a"]
    words += ["-shared", "-undefined", "dynamic_lookup", *kernel.sources, *map(str, libraries)]
    return [*words, "-o", f"{output}.so"]


def compile_all(kernels: list[Extension], target: str) -> bool:
    python, numpy = python_headers(target), numpy_files(target)

    def succeeds(kernel: Extension) -> bool:
        words = command(kernel, target, python, numpy)
        done = subprocess.run(words, capture_output=True, text=True)
        if done.returncode:
            print(f"{kernel.name} fails for {target}:\n{done.stderr[:3000]}")
        return not done.returncode

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        built = sum(pool.map(succeeds, kernels))
    how = "compiled" if "windows" in target else "compiled and linked"
    print(f"{target}: {built} of {len(kernels)} kernels {how}", flush=True)
    return built == len(kernels)


def main() -> None:
    os.chdir(ROOT)
    sources = {path.stem: path for path in sorted(Path("signsvar", "_ext").rglob("*.pyx"))}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kernels", nargs="*", help="names such as rows (default: all)")
    parser.add_argument("--target", action="append", choices=TARGETS, help="default: all")
    arguments = parser.parse_args()
    if unknown := set(arguments.kernels) - set(sources):
        parser.error(f"there is no kernel {unknown.pop()}; choose from {', '.join(sources)}")

    setup = runpy.run_path("setup.py")
    kernels = cythonize(
        [setup["kernels"]],
        exclude=[str(sources[name]) for name in set(sources) - set(arguments.kernels or sources)],
        build_dir=str(BUILD / "c"),
        compiler_directives=setup["DIRECTIVES"],
        quiet=True,
    )
    outcomes = [compile_all(kernels, target) for target in arguments.target or TARGETS]
    sys.exit(not all(outcomes))


if __name__ == "__main__":
    main()
