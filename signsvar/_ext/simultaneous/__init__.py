"""Equations with priors on their parameters, in place of a uniform rotation."""
