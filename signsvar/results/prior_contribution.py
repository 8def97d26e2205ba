"""The method of the results that shows what the prior on rotations contributes."""

from collections.abc import Callable, Mapping
from typing import Any

from signsvar.outputs.arguments import Names
from signsvar.results.estimates import Estimates
from signsvar.studies.identified_set import IdentifiedSet


class PriorContribution(Estimates):
    """The identified set of `SignSVARResults`."""

    def identified_set(
        self,
        periods: int = 10,
        impulse: Names = None,
        response: Any = None,
        *,
        cumulative: Any = False,
        draws: int = 500,
        rng: Any = None,
        functions: Mapping[str, Callable[..., Any]] | None = None,
        progress: bool | str = "auto",
    ) -> IdentifiedSet:
        """Bound the responses over all admissible rotations (Giacomini and Kitagawa 2021).

        Reduced forms are drawn afresh from the posterior without restrictions, and those that
        admit a rotation are kept. The bounds owe nothing to the uniform prior on rotations.

        Parameters
        ----------
        periods, impulse, response, cumulative
            As in `irf`. The time taken grows with the number of responses.
        draws : int
            The number of reduced forms to keep.
        rng : int or Generator, optional
            Their seed.
        functions : dict, optional
            The functions of custom restrictions by name, for results that were loaded.
        progress : bool or "auto"
            As in `SignSVAR.fit`.

        Returns
        -------
        IdentifiedSet

        Raises
        ------
        InputError
            If there is an instrument or a belief, which weighs rotations and excludes none.
        SamplingError
            If hardly any reduced form admits a rotation.
        """
        return IdentifiedSet(
            self._fit, periods, impulse, response, cumulative, draws, rng, functions, progress
        )
