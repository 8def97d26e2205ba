"""The steps of the samplers, one algorithm to a file."""
