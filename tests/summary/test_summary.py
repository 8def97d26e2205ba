"""What the summary says, and that names stay text in every format."""

import csv
import io
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from statsmodels.iolib.summary import Summary

from signsvar.datasets import large_us
from signsvar.exceptions import InputError
from signsvar.record.sample import Probability
from signsvar.restrictions import Restrictions
from signsvar.results import SignSVARResults
from signsvar.text_tables import escape_latex
from tests.synthetic import synthetic_data, synthetic_results

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

NAMES = ["S&P_500", "$ per #", "[a]^2, ~b%", "<b>x</b>|y", r"*\input{z}", 'Δπ "é"']
SHOCKS = ["<i>&</i>", "$cost$_%"]


def changed(results, prior=None, **sample):
    fit = results._fit
    prior, sample = replace(fit.prior, **prior or {}), replace(fit.sample, **sample)
    return SignSVARResults(replace(fit, prior=prior, sample=sample))


def fact(text, label):
    return re.search(re.escape(label) + r": +(\S+(?: \S+)*)", text)[1]


def rows(summary, title):
    return [row for table in summary.tables if table.title.startswith(title) for row in table.data]


@pytest.fixture(scope="module")
def awkward():
    data = synthetic_data(len(NAMES)).set_axis(NAMES, axis=1)
    restrictions = Restrictions(
        {SHOCKS[0]: dict.fromkeys(NAMES, "+"), SHOCKS[1]: {NAMES[0]: "-"}}
    ).bound(SHOCKS[1], NAMES[1], upper=2)
    results = synthetic_results(data=data, restrictions=restrictions, draws=10)
    return changed(results, notes=["<script>50% of $x_1$ & more</script>"]).summary()


def test_model_prior_and_sampler():
    results = changed(
        synthetic_results(seasonal=True),
        prior={
            "name": "Minnesota",
            "hyperparameters": {"tightness": 0.123456, "scale": np.arange(1.0, 9)},
            "log_marginal_likelihood": -1234.567,
        },
        info={"method": "smc", "acceptance_rate": 0.25, "tries": 12_000, "weighted": False},
        notes=["It targets another posterior."],
        weights=np.tile([1.0, 3.0], (2, 25)),
        probability=Probability(1.07e-7, 2.5e-9, -16.05),
    )
    summary = results.summary()
    assert isinstance(summary, Summary)
    text = str(summary)
    expected = {
        "Observations": "78",
        "Sample": "1990Q3 to 2009Q4",
        "Seasonal dummies": "4 seasons",
        "Prior": "Minnesota",
        "Tightness": "0.1235",
        "Scale": "1 to 8",
        "Log ML, unrestricted": "-1234.57",
        "Method": "smc",
        "Acceptance rate": "0.25",
        "Tries": "12,000",
        "Weighted": "no",
        "Draws a chain": "50",
        "Weights' effective share": "80.0%",
        "Restriction probability": "1.07e-07 (s.e. 2.5e-09)",
    }
    assert {label: fact(text, label) for label in expected} == expected
    assert "It targets another posterior." in text


def test_probability_too_small_for_a_float():
    results = changed(synthetic_results(), probability=Probability(0.0, np.nan, -912.34))
    assert fact(str(results.summary()), "Restriction probability") == "exp(-912.3)"


@pytest.mark.parametrize("unit", [1e-8, 1, 1e4, 1e12])
def test_impact_responses_in_any_unit(unit):
    results = synthetic_results(data=synthetic_data() * [1, unit, 1], weighted=True)
    shocks, headings, *body = rows(results.summary(alpha=0.32), "Impact")
    assert shocks == ["", "s1", "", "", "s2", "", ""]
    assert headings[1:4] == ["median", "16%", "84%"]
    for variable, (name, *cells) in enumerate(body):
        assert name == results.names[variable]
        draws = results.draws.impact[:, :, variable, :2].reshape(-1, 2)
        expected = np.percentile(draws, [50, 16, 84], axis=0).T.ravel()
        assert np.abs(np.array(cells, float) - expected).max() < 5e-3 * np.abs(expected).max()


def test_convergence_figures_are_the_worst_of_the_table():
    results = synthetic_results(chains=4, draws=300)
    summary, table = results.summary(), results.ess(4)
    shown = {label: cells for label, *cells in rows(summary, "Convergence")}
    for horizon in (0, 4):
        part = table.xs(horizon, level="horizon")
        least = [f"{part[kind].min():,.0f}" for kind in ("bulk", "tail")]
        assert shown[f"Responses at horizon {horizon}"] == ["6", *least, f"{part.rhat.max():.3f}"]
    assert {"tr(B1)", "log det Sigma"} < set(shown)
    assert "Warning" not in str(summary)


@pytest.mark.parametrize("draws", [1, 10])
def test_poor_draws_are_noted_without_another_warning(draws):
    text = str(synthetic_results(n=1, lags=0, shocks=1, chains=1, draws=draws).summary())
    assert "Warning:" in text and "nan" not in text


def test_restrictions_without_a_sign_table():
    restrictions = Restrictions().bound("s", "y1", lower=0.25)
    (row,) = rows(synthetic_results(restrictions=restrictions).summary(), "Restrictions")
    assert "0.25" in row[0]


def test_ten_shocks_fit_on_a_page_unless_more_is_asked_for():
    data, restrictions = large_us.load_pandas().data, large_us.restrictions()
    results = synthetic_results(lags=1, data=data, restrictions=restrictions, draws=10)
    brief, whole = results.summary(), results.summary(full=True)
    assert len(str(brief).splitlines()) <= 80 and "full=True" in str(brief)
    assert "monetary 19" in str(brief) and "full=True" not in str(whole)
    median = np.median(results.draws.impact[:, :, 1, 2])
    assert float(rows(brief, "Impact")[2][3]) == pytest.approx(median, abs=1e-3)
    assert max(map(len, f"{brief}\n{whole}".splitlines())) <= 100
    for summary, title in [(whole, "Sign restrictions"), (whole, "Impact"), (brief, "Impact")]:
        headings = [table.data[0] for table in summary.tables if table.title.startswith(title)]
        assert [cell for row in headings for cell in row if cell] == list(restrictions.shocks)


def test_very_many_variables_are_cut_with_a_note():
    results = synthetic_results(lags=0, data=synthetic_data(45), draws=5)
    assert rows(results.summary(), "Impact")[-1][0] == "y25"
    assert "full=True" in str(results.summary())
    assert rows(results.summary(full=True), "Impact")[-1][0] == "y45"


def test_zeros_and_the_foreign_block_are_marked():
    restrictions = Restrictions({"home": {"y1": "+", "y2": 0}}).bound("home", "y1", upper=1 / 3)
    data = synthetic_data(4)
    summary = synthetic_results(data=data, restrictions=restrictions, foreign=["y4"]).summary()
    marked = [row[1:] == ["0", "", ""] for row in rows(summary, "Impact")[2:]]
    assert marked == [False, True, False, True]
    assert fact(str(summary), "Foreign") == "y4"
    assert "0.3333" in str(summary) and "0.33333" not in str(summary)


def test_sampled_unknowns_and_draws_from_the_prior():
    data = synthetic_data()
    data.iloc[[10, 79], 1] = np.nan
    tightness = np.linspace(0, 1, 100).reshape(2, 50)
    results = changed(
        synthetic_results(data=data, missing="sample"),
        prior={"hyperparameters": {"tightness": 0.5}},
        unknowns={"tightness": tightness, "missing": np.zeros((2, 50, 2))},
    )
    assert list(results.hyperparameter_draws) == ["tightness"]
    summary = results.summary(alpha=0.2)
    assert rows(summary, "Sampled")[1:] == [["tightness", "0.5", "0.1", "0.9"]]
    assert fact(str(summary), "Tightness") == "sampled"
    assert "2 from 1992Q3 to 2009Q4" in str(summary)
    assert "prior only" not in str(summary)
    assert "prior only" in str(changed(results, info={"prior_only": True}).summary())


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-2+3", "@SUM(1)", " =1", "-1+cmd|' /C'!A0"])
def test_a_spreadsheet_evaluates_no_cell(name):
    data = synthetic_data(2).set_axis([name, "b"], axis=1)
    restrictions = Restrictions({"t": {"b": "-"}}).sign("s", {name: "+"}, horizons=range(6))
    summary = changed(synthetic_results(data=data, restrictions=restrictions), notes=[name])
    cells = [cell for row in csv.reader(io.StringIO(summary.summary().as_csv())) for cell in row]
    assert {f"'{name}", "'+ (0-5)", "-"} < set(cells) and name not in cells
    assert any(re.fullmatch(r"-[\d.]+", cell) for cell in cells)


@pytest.mark.parametrize(("alpha", "error"), [(0, InputError), (95, InputError), ("5%", TypeError)])
def test_bad_alpha(alpha, error):
    with pytest.raises(error, match="alpha"):
        synthetic_results().summary(alpha)


def test_names_stay_text_in_html(awkward):
    tags, texts = set(), set()
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.add(tag)
    parser.handle_data = texts.add
    parser.feed(awkward._repr_html_() + "".join(table._repr_html_() for table in awkward.tables))
    assert tags == {"table", "caption", "tr", "th", "td", "p"}
    assert {*NAMES, *SHOCKS} < texts


def test_names_stay_whole_in_csv(awkward):
    cells = {cell for row in csv.reader(io.StringIO(awkward.as_csv())) for cell in row}
    assert {*NAMES, *SHOCKS} < cells


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("S&P_500", r"S\&P\_500"),
        ("$$ 5% #1", r"\$\$ 5\% \#1"),
        (r"\x{~^}", r"\textbackslash{}x\{\textasciitilde{}\textasciicircum{}\}"),
        ("[a]<b", "{[}a{]}$<$b"),
        ("Δλ₁", r"$\Delta$$\lambda$$_1$"),
        ("-0.5", "$-$0.5"),
    ],
)
def test_escaping(text, latex):
    assert escape_latex(text) == latex


def test_every_part_of_the_latex_is_escaped(awkward):
    latex = awkward.as_latex()
    assert all(escape_latex(name) in latex for name in NAMES + SHOCKS)
    assert not re.search(r"(?<!\\)[%#_^~]|\\input|\S(?<!\\)&", latex)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(awkward, tmp_path):
    greek = escape_latex("αβγδεζηθικλμνξοπρστυφχψω ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ −≤≥∞×₂")
    (tmp_path / "summary.tex").write_text(
        "\\documentclass{article}\\usepackage{booktabs}\\begin{document}\n"
        f"{awkward.as_latex()}\n\n{greek}\n\\end{{document}}\n",
        encoding="utf-8",
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "summary.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    assert run.returncode == 0, run.stdout.decode(errors="replace")
