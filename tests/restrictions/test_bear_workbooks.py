"""BEAR's workbooks give the restrictions that they give in BEAR, or are refused."""

import io
import warnings

import pytest

from signsvar.exceptions import RestrictionError
from signsvar.restrictions import Restrictions
from tests.restrictions.test_restriction_tables import read
from tests.restrictions.test_table_layouts import BEAR, ECHO, IN_PERIODS, PERIODS, SIGNS, book_of

openpyxl = pytest.importorskip("openpyxl")

VALUES = ",spending,cost,\n" + SIGNS


def read_book(**sheets):
    """Read a workbook in which these sheets differ. An underscore stands for a comma in a cell."""
    changed = {title.replace("_", " "): text for title, text in sheets.items()}
    book = openpyxl.load_workbook(io.BytesIO(book_of(BEAR | changed)))
    for cell in (cell for sheet in book for row in sheet.iter_rows() for cell in row):
        if isinstance(cell.value, str):
            cell.value = cell.value.replace("_", ",")
    book.save(content := io.BytesIO())
    return read(content.getvalue())


def moved(text, legend=""):
    return "\n\n" + "".join(f",,{line}{legend}\n" for line in text.splitlines())


@pytest.mark.parametrize(
    "periods",
    [
        ",cost,spending,\n" + PERIODS,
        ",output,prices,rate\n" + PERIODS,
        ",rate,prices,output\nrate,,,0 0\noutput,,1 4,0 0\nprices,,0 0,0 3",
        moved(PERIODS, ",,first and last,2 7"),
        PERIODS.replace("1 4", "1_4").replace("0 3", "[0_ 3]"),
    ],
    ids=["stale labels", "labels like variables", "another order", "moved", "commas"],
)
def test_periods_are_paired_with_signs_by_the_variables(periods):
    assert read_book(sign_res_periods=periods) == IN_PERIODS


@pytest.mark.parametrize(
    "values",
    [moved(VALUES, ",,legend,+,positive"), VALUES.replace("cost,", "cost,unused")],
    ids=["legend", "a label without signs"],
)
def test_what_bear_passes_over_is_passed_over(values):
    found = read_book(sign_res_values=values)
    assert (found, found.shocks) == (IN_PERIODS, ("spending", "cost"))


def test_shocks_that_share_a_label_are_told_apart():
    found = read_book(sign_res_values=VALUES.replace("spending", "cost"))
    names = {"spending": "cost (output)", "cost": "cost (prices)"}
    assert found == Restrictions(IN_PERIODS.to_frame().rename(columns=names))


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"sign_res_periods": PERIODS.replace("1 4", "1_2_4")}, "C2 .* first and the last"),
        ({"sign_res_periods": PERIODS.replace(",prices,", ",cpi,")}, "one column headed 'prices'"),
        ({"sign_res_values": VALUES.replace("-", "-1_0")}, r"C3 .* bound.*lower=-1, upper=0"),
        ({"sign_res_values": VALUES.replace("-", "[0.1 0.5]")}, "lower=0.1, upper=0.5"),
    ],
)
def test_what_would_mean_something_else_in_bear_is_refused(sheets, message):
    with pytest.raises(RestrictionError, match=message):
        read_book(**sheets)


def test_outside_bear_two_periods_with_a_comma_are_ambiguous():
    def with_periods(cell):
        return read(",s\na,+\n", periods=io.StringIO(f',s\na,"{cell}"\n'))

    with pytest.raises(RestrictionError, match=r"'1 4' for all .* '1; 4' for these two"):
        with_periods("1, 4")
    assert with_periods("1; 4") == Restrictions({"s": {"a": "+ (1, 4)"}})


@pytest.mark.parametrize("title", ["relmagn_res_values", "FEVD_res_values"])
@pytest.mark.parametrize("entries", [",,", ",S1,W1"])
def test_another_sheet_is_pointed_out_if_its_table_has_entries(title, entries):
    table = moved(ECHO + f"output{entries},\nprices,,,\nrate,,,", ",,Stronger,S1")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read_book(**{title: table})
    assert len(caught) == ("S1" in entries)


@pytest.mark.parametrize(
    ("cell", "meaning"),
    [
        (">0 [1]", "+ (0)"),
        (">0 [1,2]", "+ (0-1)"),
        ("< 0 [1, 4]", "- (0, 3)"),
        ("<0 [2:4 8]", "- (1-3, 7)"),
    ],
)
def test_version_6_counts_impact_as_one(cell, meaning):
    table = f'Inequality (sign) restrictions,DEM\nGDP,"{cell}"\n'
    assert read(table) == Restrictions({"DEM": {"GDP": meaning}})
    with pytest.raises(RestrictionError, match="BEAR 6 counts impact as 1") as refusal:
        read(table.replace("Inequality (sign) restrictions", ""))
    assert repr(meaning) in str(refusal.value)


@pytest.mark.parametrize(("cell", "message"), [(">0 [0 1]", "B2"), ("<0.5 [1]", "upper=0.5")])
def test_other_cells_of_version_6_are_refused(cell, message):
    with pytest.raises(RestrictionError, match=message):
        read(f"Inequality (sign) restrictions,DEM\nGDP,{cell}\nCPI,>0 [1]\n")
