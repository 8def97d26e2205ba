"""The Bayes factor of the ten-shock US scheme, against the model without restrictions."""

import time

from benchmarks import cases
from benchmarks.tables import header, rounded, row


def main() -> None:
    results = cases.us().fit()
    header("Log factor", "Standard error", "Seconds")
    begun = time.perf_counter()
    log_factor, error = results.bayes_factor(rng=0)
    row(f"{log_factor:.1f}", f"{error:.2f}", rounded(time.perf_counter() - begun))
