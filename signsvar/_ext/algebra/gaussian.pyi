from numpy.random import BitGenerator

from signsvar._typing import Array

def standard_normal(bit_generator: BitGenerator, count: int) -> Array: ...
