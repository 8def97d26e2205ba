"""What is computed from the draws of a fit: responses, decompositions, shocks and forecasts."""
