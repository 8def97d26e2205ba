"""The restrictions, in the form in which the kernels take them."""
