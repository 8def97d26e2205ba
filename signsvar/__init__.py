"""Bayesian structural VARs identified by sign restrictions."""
