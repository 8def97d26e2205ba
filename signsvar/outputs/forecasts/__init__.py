"""Forecasts: where they start, the scenarios that users state, and the paths that meet them."""
