"""Giving up early on a rejection sampler that would run for hours."""

import math
import time

from signsvar.exceptions import SamplingError
from signsvar.samplers.workers import Watch

#: Without a `max_time`, a job that needs longer than this is refused.
HOPELESS_SECONDS = 3600
#: So is one that has found nothing at all after this long.
FRUITLESS_SECONDS = 60


class Prospects:
    """Projects the time for `queue` more draws from a chain's rate of success."""

    def __init__(self, method: str, queue: float, watch: Watch) -> None:
        self._method, self._queue = method, queue
        self._patient = math.isfinite(watch.max_time)
        self._begun = time.perf_counter()

    def check(self, recent_tries: float, tries: float, found: float) -> None:
        """Raise if the job is hopeless. `recent_tries` are those since this object was made."""
        elapsed = time.perf_counter() - self._begun
        if self._patient or elapsed < 0.2 or not recent_tries:
            return
        generous = found + 2 * math.sqrt(found) + 3  # an upper confidence limit
        seconds = self._queue * tries / generous * elapsed / recent_tries
        if seconds > HOPELESS_SECONDS or (not found and elapsed > FRUITLESS_SECONDS):
            raise SamplingError(
                f"method={self._method!r} found {found:,.0f} admissible draws in {tries:,.0f} "
                f"tries, so the fit would take at least {seconds / 3600:,.1f} hours"
                f"{'' if found else ', and perhaps far longer'}. Use method='gibbs', or set "
                "max_time to run for that many seconds all the same."
            )
