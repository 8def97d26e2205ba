from signsvar._typing import Array

class Density:
    def __call__(self, x: float) -> float: ...

class Student(Density):
    def __init__(self, location: float, spread: float, df: float) -> None: ...

class Tabulated(Density):
    def __init__(self, knots: Array, heights: Array) -> None: ...
