"""Run the benchmarks, or those named: python -m benchmarks [name ...]. They print Markdown."""

import argparse
import subprocess
import sys

#: Each is a module here with a `main`.
PARTS = [
    "models",
    "identification",
    "moving",
    "own_scales",
    "mixed",
    "large",
    "threads",
    "outputs",
    "mapped",
    "identified_set",
    "particles",
    "backtest",
    "bayes_factor",
    "structural_prior",
]
#: These take long, and run only when named.
ON_REQUEST = ["study"]


def main() -> None:
    known = ", ".join(PARTS + ON_REQUEST)
    parser = argparse.ArgumentParser("python -m benchmarks", description="Print the benchmarks.")
    parser.add_argument("names", nargs="*", metavar="name", help=f"any of {known}")
    names = parser.parse_args().names or PARTS
    if unknown := [name for name in names if name not in PARTS + ON_REQUEST]:
        parser.error(f"there is no benchmark {unknown[0]!r}. Choose among {known}.")
    for name in names:
        print(f"## {name}\n", flush=True)
        # In a process of its own, a part is not charged for memory that an earlier one has left.
        program = f"from benchmarks.{name} import main; main()"
        subprocess.run([sys.executable, "-u", "-c", program], check=True)
        print(flush=True)


if __name__ == "__main__":
    main()
