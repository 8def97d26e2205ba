"""Algorithms on plain arrays, which the samplers, outputs and diagnostics share."""
