"""Names, formulas and weights stand for weighted sums."""

import pytest

from signsvar.exceptions import InputError
from signsvar.outputs.combinations import read_combination

NAMES = ["a", "b", "c + d", "10-year", 7]


@pytest.mark.parametrize(
    ("given", "label", "weights"),
    [
        (7, 7, [0, 0, 0, 0, 1]),
        ("c + d", "c + d", [0, 0, 1, 0, 0]),
        ("c + d - a", "c + d - a", [-1, 0, 1, 0, 0]),
        ("10-year − b", "10-year − b", [0, -1, 0, 1, 0]),
        ("a + b", "a + b", [1, 1, 0, 0, 0]),
        ("0.5*a - b - 2 * 10-year", "0.5*a - b - 2 * 10-year", [0.5, -1, 0, -2, 0]),
        ({"b": 1}, "b", [0, 1, 0, 0, 0]),
    ],
)
def test_sums_are_read(given, label, weights):
    found = read_combination(given, NAMES)
    assert found[1].tolist() == weights
    assert found[0] == label


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("a + e", "Unknown variable 'e'"),
        ("a - e", "Unknown variable 'e'"),
        ("a - a", "always zero"),
    ],
)
def test_bad_sums_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        read_combination(given, NAMES)
