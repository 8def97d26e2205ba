"""The methods of the results that look at the VAR's roots."""

from functools import cached_property

from signsvar._checks import flag
from signsvar.diagnostics.explosive_draws import explosive_share, largest_roots
from signsvar.numerics import roots
from signsvar.numerics.var_recursion import lag_blocks
from signsvar.results.estimates import Estimates


class Stability(Estimates):
    """Whether the draws of `SignSVARResults` are explosive."""

    def is_stable(self, verbose: bool = False) -> bool:
        """Say whether the VAR is stable, both at the posterior mean and in most draws.

        In a large model the mean can be stable while every draw is explosive. See also
        `explosive_share`.

        Parameters
        ----------
        verbose : bool
            Print the moduli of the companion matrix's eigenvalues at the posterior mean, and
            what the draws' largest ones are like.
        """
        moduli = roots.root_moduli(lag_blocks(self._fit.mean_params, self.k_ar))
        share, median, examined = largest_roots(self._fit)
        if flag("verbose", verbose):
            print("Moduli of the companion matrix's eigenvalues:", moduli, sep="\n")
            print(f"Of {examined:,} draws, {share:.0%} are explosive.", end=" ")
            print(f"Their median largest modulus is {median:.4f}.")
        return bool((moduli < 1).all() and share <= 0.5)

    def explosive_share(self) -> float:
        """Return the share of draws with a root on or outside the unit circle."""
        return self._explosive_share

    @cached_property
    def _explosive_share(self) -> float:
        return explosive_share(self._fit)
