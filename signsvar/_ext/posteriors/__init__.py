"""The unrestricted posteriors, one for each family of priors."""
