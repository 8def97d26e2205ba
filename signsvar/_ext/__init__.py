"""The compiled kernels. Private: the samplers are their only callers.

A kernel reserves all its memory when it is built, and then runs without the GIL.
"""
