"""Run the benchmarks, or those named: python -m benchmarks [real] [outputs] [study] [simulated]."""

import sys

from benchmarks import identified_set, outputs, study, targets

PARTS = {
    "real": targets.real_data,
    "simulated": targets.simulated,
    "outputs": outputs.main,
    "identified-set": identified_set.main,
    "study": study.main,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
        print(flush=True)
