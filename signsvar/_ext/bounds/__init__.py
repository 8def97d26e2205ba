"""Optimisation over the rotations that one reduced form admits."""
