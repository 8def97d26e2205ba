"""Gaps that are to be sampled, and foreign variables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar.data.building import build_design
from signsvar.data.design_storage import design_from_tree, design_to_tree
from signsvar.exceptions import InputError, SignSVARWarning, StorageError
from tests.frames import MONTHS, frame


def without(*cells):
    data = frame()
    for row, column in cells:
        data.iloc[row, column] = np.nan
    return data


def test_holes_and_a_ragged_end_are_gaps_and_a_late_start_is_trimmed():
    data = without((0, 1), (1, 1), (10, 2), (11, 2), (10, 0), (38, 1), (39, slice(None)))
    design = build_design(data, 2, missing="sample")
    assert design.index.equals(MONTHS[2:39])
    assert design.gaps.tolist() == [[8, 0], [8, 2], [9, 2], [36, 1]]
    assert_allclose(design.data, data.iloc[2:39].interpolate())


def test_completed_data_give_the_regressors_of_whole_data():
    exog = frame(columns="u", seed=1)
    design = build_design(without((10, 0), (10, 2), (39, 1)), 3, exog, "ct", missing="sample")
    whole = build_design(frame(), 3, exog, "ct")
    values = np.zeros((2, 4, 3))
    values[1, 2] = whole.data[[10, 10, 39], [0, 2, 1]]
    data = design.completed(values)
    assert_array_equal(data[1, 2], whole.data)
    assert_array_equal(design.regressors(data)[1, 2], whole.x)
    assert data[0, 0, 10, 2] == 0
    assert_array_equal(whole.completed(np.empty((2, 0))), [whole.data] * 2)


def test_a_gap_among_the_initial_lags_moves_the_start():
    design = build_design(without((2, 0)), 3, missing="sample")
    assert design.index[0] == MONTHS[3] and len(design.gaps) == 0
    assert build_design(without((3, 0)), 3, missing="sample").gaps.tolist() == [[3, 0]]
    data = without((2, 0), (5, 1))
    with pytest.warns(SignSVARWarning, match="used from 1973-08, not from 1973-02"):
        build_design(data, 3, missing="sample")
    assert build_design(data.loc["1973-08":], 3, missing="sample").index[0] == MONTHS[6]
    with pytest.raises(InputError, match="never have 3 complete rows"):
        build_design(without((slice(None, None, 3), 0)), 3, missing="sample")


@pytest.mark.parametrize(("row", "missing"), [(9, "raise"), (9, "drop"), (39, "raise")])
def test_the_refusal_of_a_gap_names_the_option(row, missing):
    with pytest.raises(InputError, match="missing='sample'"):
        build_design(without((row, 1)), 2, missing=missing)
    assert build_design(without((row, 1)), 2, missing="sample").gaps.tolist() == [[row, 1]]


def test_exogenous_variables_are_never_drawn():
    with pytest.raises(InputError, match=r"'a' of exog is missing .* Fill in"):
        build_design(frame(columns="yz", seed=1), 1, without((9, 0)), missing="sample")
    design = build_design(frame(columns="yz", seed=1), 1, without((39, 0)), missing="sample")
    assert design.index[-1] == MONTHS[38]


def test_a_gap_does_not_hide_an_identity():
    data = frame().assign(c=lambda x: x.a + x.b)
    data.iloc[9, 2] = np.nan
    with pytest.raises(InputError, match="'c' of endog is collinear"):
        build_design(data, 1, missing="sample")


def test_other_orders_lags_and_storage_keep_gaps_and_foreign_variables():
    data = without((4, 0), (10, 0), (10, 2))
    options = {"missing": "sample", "foreign": ["c", "a"]}
    design = build_design(data, 2, **options)
    assert design.foreign == (0, 2)
    for ours, direct in [
        (design.reordered([2, 0, 1]), build_design(data[["c", "a", "b"]], 2, **options)),
        (design.with_lags(1, skip=2), build_design(data.iloc[2:], 1, **options)),
        (design_from_tree(design_to_tree(design)), design),
    ]:
        assert (ours.names, ours.foreign) == (direct.names, direct.foreign)
        assert_array_equal(ours.gaps, direct.gaps)
        assert_array_equal(ours.x, direct.x)
    assert design.with_lags(5).gaps.tolist() == [[10, 0], [10, 2]]
    for gaps in ([[1, 0]], [[40, 0]], [[9, 1], [9, 0]]):
        with pytest.raises(StorageError, match="damaged"):
            design_from_tree(design_to_tree(design) | {"gaps": np.array(gaps)})


@pytest.mark.parametrize(
    ("foreign", "error", "message"),
    [
        (["a", "B"], InputError, "Unknown foreign variable 'B'. Did you mean 'b'"),
        (["a", "a"], InputError, "twice"),
        (["a", "b", "c"], InputError, "no domestic block"),
        ([0], InputError, "Unknown foreign variable 0"),
        ([True, False, False], TypeError, "list of the variables' names"),
    ],
)
def test_bad_foreign_lists(foreign, error, message):
    with pytest.raises(error, match=message):
        build_design(frame(), 1, foreign=foreign)


def test_one_foreign_variable_needs_no_list():
    assert build_design(frame(), 1, foreign="b").foreign == (1,)
    assert build_design(frame(), 1, foreign=[]).foreign == ()
