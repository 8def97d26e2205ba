"""Kernels for the steps on latent quantities, and the posterior of B and Σ given them."""
