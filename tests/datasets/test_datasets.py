"""The bundled data, their restrictions, their notes and the script that builds them."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat
from statsmodels.tsa.api import VAR

from signsvar import SignSVAR
from signsvar.data.building import build_design
from signsvar.datasets import gali, kilian_murphy, large_us, tax, uhlig
from signsvar.exceptions import InputError
from signsvar.restrictions import Restrictions

CATALOGUE = Path(__file__).parents[2] / "datasets"
OIL = (np.random.default_rng(0).normal(size=(439, 4)) * [1.5, 25, 47, 22]).round(4)


def margins(module, restrictions):
    design = build_design(module.load_pandas().data, 1)
    return {
        (c.shock, c.horizon, *np.round(c.weights / np.abs(c.weights).max(), 10))
        for c in restrictions._constraints(design)
    }


@pytest.mark.parametrize(
    ("module", "first", "last", "width"),
    [
        (kilian_murphy, "1974-01", "2009-08", 4),
        (large_us, "1976Q3", "2020Q3", 35),
        (gali, "1948Q2", "2026Q1", 2),
        (tax, "1950Q1", "2006Q4", 3),
        (uhlig, "1965-01", "2003-12", 6),
    ],
)
def test_each_dataset_is_complete_and_described(module, first, last, width):
    dataset = module.load_pandas()
    data = dataset.data
    assert data.index.equals(pd.period_range(pd.Period(first), pd.Period(last)))
    assert len(dataset.names) == width
    assert np.isfinite(data.to_numpy()).all()
    assert set(data.columns) <= set(re.findall(r"\w+", module.NOTE))
    assert module.NOTE.startswith(f"{len(data)} ")
    for constant in ("TITLE", "DESCRSHORT", "DESCRLONG", "SOURCE", "COPYRIGHT"):
        assert getattr(module, constant).strip()
    data.iloc[0, 0] = np.nan
    assert module.load_pandas().data.notna().all(axis=None)


def test_the_sources_first_rows_are_transformed_as_documented():
    oil = kilian_murphy.load_pandas().data
    assert list(oil) == ["production", "activity", "price", "inventories"]
    assert_allclose(oil.iloc[0], [2.181387805, 1.990760882, -158.5162314, -21.398596])
    expected = 100 * np.log([3089.03, 22.36, 585150950, np.exp(0.039), 11.653, 11.952])
    assert_allclose(uhlig.load_pandas().data.iloc[0], expected)


def test_galis_growth_rates_are_per_head():
    dataset = gali.load_pandas()
    hours = (42.564 / 102915.3333) / (42.582 / 102690.6667)
    assert_allclose(dataset.data.iloc[0], 100 * np.log([23.036 / 23.097, hours]))
    assert_allclose(dataset.levels.diff().iloc[1:], dataset.data)


def test_the_tax_instrument_is_as_weak_as_the_note_says():
    dataset = tax.load_pandas()
    errors = VAR(dataset.data).fit(4).resid["taxes"]
    assert dataset.instrument.index.equals(dataset.data.index)
    assert dataset.instrument["1964Q2"] == -2.550091
    correlation = errors.corr(dataset.instrument)
    assert correlation > 0
    assert round((len(errors) - 2) * correlation**2 / (1 - correlation**2), 1) == 2.8


def test_redating_moves_only_the_aaa_yield():
    published, mended = (large_us.load_pandas(redate_aaa=flag).data for flag in (False, True))
    assert_array_equal(mended["aaa_yield"].iloc[3:], published["aaa_yield"].iloc[:-3])
    assert mended.assign(aaa_yield=published["aaa_yield"]).equals(published)
    for data, correlation in ((published, 0.11), (mended, 0.87)):
        assert round(data["aaa_yield"].diff().corr(data["baa_yield"].diff()), 2) == correlation
    assert len(build_design(mended.loc[:"2019Q4"], 5).y) == 169


def test_the_us_scheme_has_the_published_counts():
    # The published counts leave out one redundant sign of the second shock.
    counts = [14, 15 + 1, 15, 19, 14, 12, 8, 8, 13, 11]
    for shocks in (1, 8, 10):
        found = margins(large_us, large_us.restrictions(shocks))
        assert np.bincount([margin[0] for margin in found]).tolist() == counts[:shocks]
    assert len(margins(large_us, large_us.restrictions(horizons=range(2)))) == 260
    for shocks in (0, 11):
        with pytest.raises(InputError, match=f"shocks is {shocks}"):
            large_us.restrictions(shocks)


def test_the_oil_scheme_and_its_arguments():
    def scheme(bound, horizons):
        signs = {
            "supply": {"production": -1, "activity": -1, "price": 1},
            "demand": {"production": 1, "activity": 1, "price": 1},
            "speculative": {"production": 1, "activity": -1, "price": 1, "inventories": 1},
        }
        below = {"price": bound, "production": -1}
        return (
            Restrictions(signs)
            .sign("supply", {"activity": -1, "price": 1}, horizons)
            .bound("demand", below, lower=0)
            .bound("speculative", below, lower=0)
        )

    printed = margins(kilian_murphy, kilian_murphy.restrictions())
    assert printed == margins(kilian_murphy, scheme(0.025, range(13)))
    coded = kilian_murphy.restrictions(supply_elasticity=0.0258, horizons=range(12))
    assert margins(kilian_murphy, coded) == margins(kilian_murphy, scheme(0.0258, range(12)))
    tighter = margins(kilian_murphy, kilian_murphy.restrictions((-0.09, -0.07)))
    assert tighter - printed == {(0, 0, 1, 0, 0.09, 0), (0, 0, -1, 0, -0.07, 0)}
    with pytest.raises(TypeError, match="lower and an upper"):
        kilian_murphy.restrictions(-0.08)


def test_uhligs_scheme_leaves_output_free():
    signs = np.diag([0, -1, -1, 1, -1, 0])[1:5]
    assert uhlig.restrictions().shocks == ("monetary",)
    assert margins(uhlig, uhlig.restrictions()) == {(0, h, *s) for h in range(6) for s in signs}
    assert margins(uhlig, uhlig.restrictions(horizons=0)) == {(0, 0, *s) for s in signs}


def as_text(separator="  ", end="\n", values=OIL):
    return "".join(separator.join(f"{value:.7e}" for value in row) + end for row in values)


@pytest.mark.parametrize(
    "content",
    [
        as_text().encode(),
        as_text("\t", "\r\n").encode("utf-16"),
        as_text(", ", ",\r").encode("utf-8-sig"),
        as_text(";").replace(".", ",").encode(),
        as_text("\t").replace(".", ",").encode(),
        as_text().replace("-", "−").encode(),
        f"Données de 2009\n\ndprod rea rpo dinv\n{as_text()}\n% 1 2 3 4\n".encode("cp1252"),
        f"Inventories,price,activity,production\n{as_text(',', values=OIL[:, ::-1])}".encode(),
    ],
    ids=range(8),
)
def test_the_authors_text_file_is_read_however_it_was_saved(tmp_path, content):
    (tmp_path / "kmData.txt").write_bytes(content)
    data = kilian_murphy.load_pandas(tmp_path / "kmData.txt").data
    assert_array_equal(data, OIL)
    assert data.index.equals(pd.period_range("1973-02", "2009-08", freq="M"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows of numbers"),
        (as_text(values=OIL[1:]), "438 rows"),
        (as_text(values=OIL[:, :3]), "line 1, .* is not 4 numbers"),
        ("#DIV/0! 2 3 4\n" + as_text(values=OIL[1:]), "line 1, '#DIV/0! 2 3 4'"),
        (as_text(values=OIL[1:]) + "1 NaN 3 4", "line 439, '1 NaN 3 4'"),
        (as_text(values=OIL[1:]) + "1 1e999 3 4", "row 439 has a missing or infinite"),
        (as_text(values=OIL[1:]) + "1 1,234 3 4", "line 439 .* decimal commas"),
        ("PK\3\4\0\0", "not plain text"),
        ("MATLAB 5.0 MAT-file, cut short", "not a MAT-file"),
    ],
    ids=range(9),
)
def test_another_file_is_refused(tmp_path, text, message):
    (tmp_path / "kmData.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        kilian_murphy.load_pandas(tmp_path / "kmData.txt")


def test_a_mat_file_must_hold_the_authors_matrix(tmp_path):
    path = str(tmp_path / "kmData.mat")
    savemat(path, {"kmData": OIL, "other": OIL[::-1]})
    assert_array_equal(kilian_murphy.load_pandas(path).data, OIL)
    for content in ({"worldprod": OIL}, {"kmData": OIL.T}, {"kmData": 1j * OIL}):
        savemat(path, content)
        with pytest.raises(InputError, match="Pass the original"):
            kilian_murphy.load_pandas(path)


@pytest.mark.skipif("SIGNSVAR_EXTERNAL_DATA" not in os.environ, reason="needs the authors' data")
def test_the_authors_file_bears_out_the_note():
    folder = Path(os.environ["SIGNSVAR_EXTERNAL_DATA"])
    original = kilian_murphy.load_pandas(folder / "kmData.mat").data
    expected = pd.read_csv(folder / "kilian_murphy_2014.csv", index_col=0).iloc[:, :4]
    assert_allclose(original, expected)
    assert list(original.index.astype(str)) == list(expected.index)
    bundled = kilian_murphy.load_pandas().data
    assert round(bundled["activity"].corr(original["activity"]), 2) == 0.94


@pytest.mark.skipif(not CATALOGUE.is_dir(), reason="needs the repository")
def test_the_build_script_reproduces_a_bundled_file_from_gretls_format(tmp_path):
    bundled = Path(kilian_murphy.__file__).with_suffix(".csv").read_text()
    rows = [" ".join(line.split(",")[1:]) for line in bundled.splitlines()[1:]] + ["1 NA 3 4"]
    variables = "".join(f'<variable name="{n}"/>' for n in ("prod", "KI", "rpo", "inventories"))
    observations = "".join(f"<obs>{row} </obs>" for row in rows)
    source = tmp_path / "KMdata.gdt"
    source.write_text(
        f'<gretldata frequency="12" startobs="1974:01">{variables}{observations}</gretldata>'
    )
    script = [sys.executable, CATALOGUE / "build.py", "--output", tmp_path]
    subprocess.run([*script, "kilian_murphy", source], check=True)
    assert (tmp_path / "kilian_murphy.csv").read_text() == bundled
    refused = subprocess.run([*script, "uhlig", source], capture_output=True, text=True)
    assert "lacks values of ['RealGDP'" in refused.stderr


def test_galis_scheme_gives_the_long_run_cholesky_factor():
    data = gali.load_pandas().data.loc[:"1994Q4"]
    results = SignSVAR(data, 4).fit("flat", gali.restrictions(), draws=300, rng=0)
    params, impact = results.draws.params[0, -1], results.draws.impact[0, -1]
    multiplier = np.linalg.inv(np.eye(2) - params[1:].reshape(4, 2, 2).sum(axis=0).T)
    long_run = multiplier @ impact
    assert_allclose(np.abs(long_run), np.abs(np.linalg.cholesky(long_run @ long_run.T)), atol=1e-9)
    assert long_run[0, 0] > 0
    # Galí's finding: a better technology lowers hours on impact.
    assert np.median(results.draws.impact[..., 1, 0]) < 0


def test_the_tax_scheme_uses_the_instrument():
    expected = Restrictions().instrument(tax.load_pandas().instrument, {"tax": "+"})
    assert tax.restrictions() == expected
    assert tax.restrictions()._constraints(build_design(tax.load_pandas().data, 4))
