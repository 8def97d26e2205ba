"""Small frames for the tests of data handling."""

import numpy as np
import pandas as pd

MONTHS = pd.period_range("1973-02", periods=40, freq="M")


def frame(index=MONTHS, columns=("a", "b", "c"), seed=0):
    """Independent normal numbers. The same seed and shape give the same ones."""
    values = np.random.default_rng(seed).normal(size=(len(index), len(columns)))
    return pd.DataFrame(values, index=index, columns=list(columns))
