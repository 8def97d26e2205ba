"""Kernels for shocks with scales of their own, under which the data speak about the rotation."""
