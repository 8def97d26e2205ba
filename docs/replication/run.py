"""Replicate the results of "Large SVARs", and redraw the figures of the manual."""

import large_us
import oil
import pitfall
import two_variables
import worked_examples
from common import main

PARTS = [two_variables, oil, large_us, pitfall, worked_examples]

if __name__ == "__main__":
    main(__doc__, *(part.replicate for part in PARTS))
