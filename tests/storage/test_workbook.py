"""Workbooks, read back as a spreadsheet program would."""

import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose

from signsvar import Restrictions
from signsvar.exceptions import InputError
from tests.synthetic import synthetic_data, synthetic_results

openpyxl = pytest.importorskip("openpyxl")

RESULTS = synthetic_results(data=synthetic_data(rows=30))


def columns(page):
    """Return each column's numbers under its headings, which hold until the next one."""
    rows = list(page.values)
    first = int(page.freeze_panes[1:]) - 1
    top = max(at for at in range(first) if not any(rows[at])) + 1
    found, key = {}, [None] * (first - top)
    for column in list(zip(*rows[top:], strict=True))[1:]:
        key = [new or old for new, old in zip(column, key, strict=False)]
        found[tuple(key)] = np.array(column[len(key) :], dtype=float)
    return found, [row[0] for row in rows[first:]]


def test_the_standard_sheets_hold_the_outputs(tmp_path):
    RESULTS.to_excel(tmp_path / "fit.xlsx", periods=3, alpha=0.1)
    summary, *pages = openpyxl.load_workbook(tmp_path / "fit.xlsx")
    assert all("90% bands" in str(list(page.values)[:4]) for page in pages)
    (responses, horizons), (shares, _), (history, dates), (shocks, _), (forecast, _) = map(
        columns, pages
    )
    assert horizons == [0, 1, 2, 3] and dates[0] == "1990Q3"
    assert_allclose(responses["y3", "s2", "lower 90%"], RESULTS.irf(3).conf_int(0.1)[0][:, 2, 1])
    assert_allclose(shares["y1", "median", "remainder"], RESULTS.fevd(4).median[0, :, 2])
    total = sum(values for key, values in history.items() if key[:2] == ("y2", "mean"))
    assert_allclose(total, synthetic_data(rows=30)["y2"][2:])
    assert_allclose(shocks["s2", "median"], RESULTS.shocks().median["s2"])
    upper = RESULTS.forecast(steps=3, rng=0).conf_int(0.1).upper
    assert_allclose(forecast["y3", "upper 90%"], upper["y3"])
    impact = next(row for row in summary.values if row[0] == "y3" and row[1] is not None)
    assert impact[1] == pytest.approx(RESULTS.irf(0).median[0, 2, 0], abs=1e-3)


def test_chosen_outputs(tmp_path):
    yearly, rule = RESULTS.shocks().resample("Y").sum(), RESULTS.structural({"s1": "y1"})
    outputs = {"yearly": yearly, "rule": rule, "means": RESULTS.steady_state()}
    RESULTS.to_excel(tmp_path / "fit.xlsx", outputs=outputs)
    book = openpyxl.load_workbook(tmp_path / "fit.xlsx")
    assert book.sheetnames == list(outputs)
    assert_allclose(columns(book["yearly"])[0]["s1", "median"], yearly.median["s1"])
    assert_allclose(columns(book["rule"])[0]["s2", "median"], rule.median["s2"])
    assert columns(book["means"])[1] == RESULTS.names


def test_the_users_text_stays_text(tmp_path):
    names = ["=1+1", "#N/A", "@a\x01<b>"]
    data = synthetic_data(rows=20).set_axis(names, axis=1)
    results = synthetic_results(data=data, restrictions=Restrictions({"=A1": {"=1+1": "+"}}))
    titles = ["=SUM(1)", "History", "a/b" * 20, "A:B" * 20, "'"]
    outputs = dict.fromkeys(titles, results.irf(1)) | {"summary": results.summary()}
    results.to_excel(tmp_path / "fit.xlsx", outputs=outputs)
    with zipfile.ZipFile(tmp_path / "fit.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    book = openpyxl.load_workbook(tmp_path / "fit.xlsx")
    cells = [cell for page in book for row in page for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert {"=1+1", "#N/A", "=A1", *titles} <= {cell.value for cell in cells}
    assert all(cell.quotePrefix for cell in cells if str(cell.value).startswith("="))
    assert len({name.casefold() for name in book.sheetnames} - {"history"}) == 6
    assert max(map(len, book.sheetnames)) == 31


def test_a_refusal_leaves_the_file_as_it_was(tmp_path):
    (path := tmp_path / "fit.xlsx").write_text("earlier")
    with pytest.raises(TypeError, match="must be an output"):
        RESULTS.to_excel(path, outputs={"good": RESULTS.irf(1), "bad": RESULTS.irf(1).median})
    with pytest.raises(InputError, match=r"End the name with '\.xlsx'"):
        RESULTS.to_excel(tmp_path / "fit.xls")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("name", ["Responses", "The bank's, =A1!"])
def test_every_printed_page_repeats_the_headings_and_the_labels(name, tmp_path):
    RESULTS.to_excel(tmp_path / "book.xlsx", outputs={name: RESULTS.irf(60)})
    (page,) = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert page.print_title_cols == "$A:$A"
    assert page.print_title_rows == f"$1:${int(page.freeze_panes[1:]) - 1}"
