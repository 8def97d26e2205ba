"""Latent quantities: whatever a chain draws that changes the posterior of B and Σ.

The restrictions truncate the joint prior, so these cannot be drawn beforehand. Each sweep opens
with a step on each of their `BLOCKS`, and then reloads the posterior that all other moves read.
"""
