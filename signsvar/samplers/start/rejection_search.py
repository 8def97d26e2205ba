"""Running a rejection search, and giving up early on one that would take hours."""

import math
import time

from signsvar._ext.moves.rejection import Search
from signsvar.exceptions import SamplingError
from signsvar.posterior.chain import Chain
from signsvar.samplers.running.workers import Pace, Watch

#: Without a `max_time`, a job that needs longer than this is refused.
HOPELESS_SECONDS = 3600
#: So is one that has found nothing at all after this long.
FRUITLESS_SECONDS = 60


class Hunt:
    """A search that keeps its chain's counts of "tries" and of draws "found".

    From them it projects the time for the `queue` of draws that are still to be made.
    """

    def __init__(self, search: Search, chain: Chain, queue: float, watch: Watch) -> None:
        self._search, self._chain, self._queue = search, chain, queue
        self._pace = Pace(watch)
        self._patient = math.isfinite(watch.max_time)
        self._begun = time.perf_counter()

    def find(self, tries: float) -> float:
        """Return the weight of the next admissible draw, or 0 if `tries` find none."""
        return self._pace.run(self._look, tries)

    def _look(self, tries: int) -> float:
        before = self._search.tries
        weight = self._search.run(tries)
        self._chain.count(tries=self._search.tries - before, found=weight > 0)
        if not self._patient:
            self._check_prospects()
        return weight

    def _check_prospects(self) -> None:
        elapsed = time.perf_counter() - self._begun
        tries, found = self._chain.counts["tries"], self._chain.counts["found"]
        generous = found + 2 * math.sqrt(found) + 3  # an upper confidence limit
        seconds = self._queue * tries / generous * elapsed / self._search.tries
        hopeless = seconds > HOPELESS_SECONDS or (not found and elapsed > FRUITLESS_SECONDS)
        if hopeless and elapsed > 0.2:
            raise SamplingError(
                f"A chain found {found:,.0f} admissible draws in {tries:,.0f} tries, so the fit "
                f"would take at least {seconds / 3600:,.1f} hours"
                f"{'' if found else ', and perhaps far longer'}. Use method='gibbs', or set "
                "max_time to run for that many seconds all the same."
            )
