"""A backtest of the 35-variable US model, with the tightness chosen anew at each origin."""

import time

from benchmarks import cases
from benchmarks.tables import header, rounded, row


def main() -> None:
    model = cases.us().model
    header("Origins", "Steps", "Threads", "Seconds", "Processor seconds")
    for threads in 1, 2:
        begun, spent = time.perf_counter(), time.process_time()
        backtest = model.backtest("2000Q1", 4, rng=0, n_jobs=threads, progress=False)
        seconds = time.perf_counter() - begun, time.process_time() - spent
        row(len(backtest.origins), 4, threads, *map(rounded, seconds))
