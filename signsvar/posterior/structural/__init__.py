"""The posterior where each shock has scales of its own, so that the likelihood depends on Q.

The prior on B and L is as ever. Under a conjugate one the structural equations are independent but
for a determinant, and each has a factor of its own: the prior's rows, on top of the data divided by
its shock's scales. The chain always carries B, and nothing that needs a uniform rotation applies.
"""
