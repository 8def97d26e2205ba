"""Slips in calls that could pass unnoticed, or be blamed on something else."""

import io

import numpy as np
import pandas as pd
import pytest

from signsvar import Restrictions, SignSVAR, datasets, priors
from signsvar.exceptions import SignSVARWarning
from tests.frames import frame
from tests.synthetic import synthetic_results

SIGNS = Restrictions({"supply": {"price": "+"}})
SWITCHES = {
    "signs_only": SIGNS.to_frame,
    "redate_aaa": datasets.large_us.load_pandas,
    "df_adjust": priors.Flat,
    "cumulative": lambda **given: SIGNS.sign("supply", {"output": "-"}, **given),
    "simultaneous": lambda **given: synthetic_results().fevd(2).plot(**given),
}


@pytest.mark.parametrize("value", ["no", None, np.array([True, False])], ids=str)
@pytest.mark.parametrize("name", SWITCHES)
def test_a_switch_is_true_or_false(name, value):
    with pytest.raises(TypeError, match=f"{name} must be True or False"):
        SWITCHES[name](**{name: value})


@pytest.mark.parametrize(
    "prior",
    [
        priors.Minnesota,
        priors.AsymmetricConjugate,
        priors.IndependentNormalInverseWishart.minnesota,
    ],
)
def test_true_is_not_a_scale_of_one(prior):
    with pytest.raises(TypeError, match=r"scale must be a number .* not True"):
        prior(scale=True)


def test_a_variable_and_its_sign_as_two_arguments():
    with pytest.raises(TypeError, match=r"must be a dict such as .* not 'output'"):
        SIGNS.sign("supply", "output", "-")


def test_a_code_page_by_number():
    with pytest.raises(TypeError, match=r"encoding must be a name .* not 1250"):
        Restrictions.from_table(io.BytesIO(b",supply\nprice,+\n"), encoding=1250)


def test_one_number_for_the_size_of_a_figure():
    with pytest.raises(TypeError, match=r"figsize must be \(width, height\) in inches, not 8"):
        synthetic_results().plot_irf(figsize=8)


def test_an_array_with_time_across_the_columns():
    wide = frame(columns="abcdefgh").to_numpy().T
    with pytest.warns(SignSVARWarning, match=r"shape \(8, 40\).* transpose it"):
        SignSVAR(wide, lags=1)
    assert SignSVAR(pd.DataFrame(wide), lags=1).neqs == 40
