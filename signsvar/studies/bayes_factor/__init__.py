"""Bayes factors. docs/comparing.md gives the definitions."""
