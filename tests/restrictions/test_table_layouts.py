"""Sign tables with zeros, horizons in their cells, BEAR's sheets, and frames that were misread."""

import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from signsvar.exceptions import RestrictionError, SignSVARWarning
from signsvar.restrictions import Restrictions
from tests.restrictions.test_restriction_tables import BODY, CLEAN, assert_clean, read, workbook

NUMBERS = "variable,supply,demand\noutput,1,0\nprice,-1,1\n"
FREE = Restrictions({"supply": {"output": 1, "price": -1}, "demand": {"price": 1}})
EXACT = FREE.zero("demand", "output")


def frame_of(text, **options):
    return pd.read_csv(io.StringIO(text), **{"index_col": 0, **options})


READERS = {"file": read, "frame": lambda text, **options: Restrictions(frame_of(text), **options)}


@pytest.mark.parametrize("reader", READERS.values(), ids=READERS)
@pytest.mark.parametrize("text", [NUMBERS, NUMBERS.replace("1", "1.0").replace(",0", ",0.0")])
def test_a_table_of_numbers_without_a_blank_needs_to_say_what_0_means(reader, text):
    with pytest.raises(RestrictionError, match=r"zeros='free'.*zeros='exact'"):
        reader(text)
    assert reader(text, zeros="free") == FREE
    assert reader(text, zeros="exact") == EXACT


@pytest.mark.parametrize("reader", READERS.values(), ids=READERS)
@pytest.mark.parametrize(
    "text",
    [NUMBERS + "rate,,\n", NUMBERS + "rate,*,*\n", NUMBERS.replace("-1", "-").replace("1", "+")],
)
def test_beside_a_blank_or_a_symbol_0_is_a_zero(reader, text):
    assert reader(text) == EXACT
    assert reader(text, zeros="free") == FREE


def test_a_dict_is_never_ambiguous():
    signs = {"supply": {"output": 1, "price": -1}, "demand": {"output": 0, "price": 1}}
    assert Restrictions(signs) == EXACT
    assert Restrictions(signs, zeros="free") == FREE
    with pytest.raises(RestrictionError, match="Did you mean 'exact'"):
        Restrictions(signs, zeros="exakt")


TIMED = (
    Restrictions({"s": {"a": "+"}}, horizons=range(6))
    .sign("s", {"b": "+"})
    .sign("s", {"b": "-"}, [4, 5, 8])
    .zero("t", "a", "long-run")
    .sign("t", {"b": "-"}, range(3), cumulative=True)
)


@pytest.mark.parametrize(
    "text",
    [
        'variable,s,t\na,+ (0-5),0 (long run)\nb,"+, - (4-5, 8)",- (cumulated 0-2)\n',
        "variable;s;t\na;1(horizons 0–5);0 (long-run)\n"
        "b;>0 (0), <0 (4 to 5, 8);− (Cumulated 0-2)\n",
        "variable,s,t\na,'+ (0-5),0 (long run)\nb,'+; - (4-5; 8),'- (cumulated 0-2)\n",
    ],
)
def test_a_cell_may_have_its_own_horizons(text):
    assert read(text) == TIMED


def test_the_printed_table_and_the_frame_are_read_back():
    assert Restrictions(TIMED._sign_table()) == Restrictions(TIMED._sign_table().to_dict()) == TIMED
    assert read(TIMED.to_frame().to_csv()) == TIMED
    assert read(EXACT.to_frame().to_csv()) == EXACT


def test_horizons_in_the_call_serve_the_cells_without_their_own():
    found = Restrictions().sign("s", {"a": "+ (4)", "b": "-"}, [2], cumulative=True)
    assert found == Restrictions({"s": {"a": "+ (cumulated 4)", "b": "- (cumulated 2)"}})


@pytest.mark.parametrize("cell", ["+ (5-2)", "+ (soon)", "+ ()", ">0 [1 2]", "+ (0-5", "+ (-1)"])
def test_horizons_that_cannot_be_read_are_refused_with_the_cell(cell):
    with pytest.raises(RestrictionError, match="Cell B3"):
        read(CLEAN.replace("price,+,+", f"price,{cell},+"))


def book_of(sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append([int(c) if c.isdecimal() else c or None for c in line.split(",")])
    book.save(content := io.BytesIO())
    return content.getvalue()


ECHO = ",output,prices,rate\n"
SIGNS = ECHO + "output,+,-,\nprices,+,+,\nrate,0,,\n"
PERIODS = ECHO + "output,0 0,1 4,\nprices,0 3,0 0,\nrate,0 0,,\n"
ON_IMPACT = Restrictions(
    {"spending": {"output": 1, "prices": 1, "rate": 0}, "cost": {"output": -1, "prices": 1}}
)
IN_PERIODS = Restrictions(
    {
        "spending": {"output": 1, "prices": "+ (0-3)", "rate": 0},
        "cost": {"output": "- (1-4)", "prices": 1},
    }
)
BEAR = {
    "data": ",output,prices\n1990q1,1,2.5\n1990q2,0,1",
    "block exo": ECHO + "output,,1,\nprices,,,\nrate,,,",
    "sign res values": "Names:,spending,cost,\n,,,\n" + SIGNS,
    "sign res periods": ",,,\n,,,\n" + PERIODS,
    "relmagn res values": "Names:,spending,cost,\n" + ECHO + "output\nprices\nrate",
}


@pytest.mark.parametrize(
    "top", ["Names:,spending,cost,\n,,,\n", ",spending,cost,\n", "Signs\nshock,spending,cost\n"]
)
def test_a_row_that_repeats_the_variables_does_not_name_the_shocks(top):
    assert read(top + SIGNS) == ON_IMPACT
    assert read(top + SIGNS.replace(",rate", ",interest rate")) == ON_IMPACT
    assert read(top + SIGNS.replace("0,,", "0,,,,Enter a sign or 0")) == ON_IMPACT
    with pytest.raises(RestrictionError, match="no shock is named above it"):
        read(top + SIGNS.replace("0,,", "0,,,+"))
    assert read("".join(f",{line}\n" for line in (top + SIGNS).splitlines())) == ON_IMPACT


@pytest.mark.parametrize("top", ["", "Table 1\n", "Signs, on impact, 2 shocks\n", ",Shocks,\n"])
def test_a_recursive_scheme_keeps_the_names_of_its_variables(top):
    assert read(top + ",a,b\na,+,0\nb,,+\n") == Restrictions.recursive(["a", "b"])


def test_names_for_only_some_shocks_need_the_header():
    text = ",spending,,\n" + SIGNS
    with pytest.raises(RestrictionError, match=r"header=1 .* header=2"):
        read(text)
    assert read(text, header=1).shocks == ("spending", "shock 2")
    assert read(text, header=2).shocks == ("output", "prices", "rate")


def test_a_bear_workbook_is_read_with_its_periods():
    content = book_of(BEAR)
    assert read(content) == read(content, sheet="sign res values") == IN_PERIODS
    with pytest.raises(RestrictionError, match="periods=False"):
        read(content, horizons=range(2))
    assert read(content, periods=False) == ON_IMPACT
    assert read(content, periods=False, horizons=[2]) == Restrictions(
        ON_IMPACT.to_frame(), horizons=[2]
    )
    unnamed = read(book_of(BEAR | {"sign res values": SIGNS}))
    assert unnamed.shocks == ("shock 1", "shock 2")


def test_other_restrictions_in_a_bear_workbook_are_pointed_out():
    content = book_of(BEAR | {"relmagn res values": ECHO + "output,S1,W1\nprices\nrate"})
    with pytest.warns(SignSVARWarning, match="rank_shocks.*sheet='sign res values'"):
        read(content)
    assert read(content, sheet="sign res values") == IN_PERIODS


def test_periods_from_any_sheet_or_file_are_matched_by_name(tmp_path):
    signs = ON_IMPACT.to_frame().to_csv()
    periods = ",cost,spending\nrate,,0\nPrices,0 0,0-3\noutput,[1 4],0 0\n"
    content = book_of({"when": periods, "what": signs})
    assert read(content, periods="when") == read(content, periods=0) == IN_PERIODS
    (tmp_path / "when.csv").write_text(periods)
    assert read(signs, periods=tmp_path / "when.csv") == IN_PERIODS
    assert read(book_of({"what": signs}), periods=str(tmp_path / "when.csv")) == IN_PERIODS
    assert read(signs, periods=io.BytesIO(book_of({"when": periods}))) == IN_PERIODS
    with pytest.raises(RestrictionError, match="Did you mean 'when'"):
        read(content, periods="wen")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 4", "", r"Cell C2 of the periods \('output' under 'cost'\) is blank"),
        ("1 4", "4", "'4 4' for that horizon alone, or '0 4'"),
        ("1 4", "4 1", "is '4 1'"),
        ("\nrate,", "\nyield,", "no row for 'rate'"),
    ],
)
def test_periods_that_do_not_fit_the_signs(old, new, message):
    with pytest.raises(RestrictionError, match=message):
        read(",spending,cost\n" + SIGNS, periods=io.StringIO(PERIODS.replace(old, new)))


def test_periods_do_not_settle_what_0_means():
    periods = ",supply,demand\noutput,0 0,0 0\nprice,0 0,0 0\n"
    with pytest.raises(RestrictionError, match="zeros='free'"):
        read(NUMBERS, periods=io.StringIO(periods))
    assert read(NUMBERS, periods=io.StringIO(periods), zeros="free") == FREE


def test_sheets_of_data_and_dummies_are_not_taken_for_signs():
    data = "date,a,b\n" + "".join(f"{1990 + i},{i}.5,1\n" for i in range(9))
    undated = "a,b\n" + "2.5,3.5\n" * 5 + "1,1\n"
    dummies = ",war\n1990q1,0\n1990q2,1\n"
    assert_clean(read(book_of({"data": data, "more": undated, "exog": dummies, "signs": CLEAN})))
    content = book_of({"switches": "option,on\nplots,1\n", "signs": CLEAN})
    with pytest.raises(RestrictionError, match="sheet='signs'"):
        read(content)
    assert_clean(read(content, sheet="signs"))


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        ("styles", rb'family val="\d+"', b'family val="34"'),
        ("styles", rb'patternType="gray125"', b'patternType="tartan"'),
        ("styles", rb"<cellXfs.*</cellXfs>", b""),
        ("styles", rb"<color theme=\"1\" ?/>", b'<color rgb="red"/>'),
        ("sheet2", rb"<sheetView ", b'<sheetView view="odd" '),
        ("sheet2", rb'<c r="B2"', b'<c r="B2" s="99"'),
        ("", rb"<t>supply</t>", b'<r><rPr><family val="34"/></rPr><t>supply</t></r>'),
        ("core", rb"\d{4}-\d\d-\d\dT[\d:]+Z", b"yesterday"),
    ],
)
def test_the_looks_of_a_workbook_do_not_matter(part, old, new):
    edited, count = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(workbook())) as before, zipfile.ZipFile(edited, "w") as after:
        for name in before.namelist():
            text, found = re.subn(old, new, before.read(name))
            count += found * (part in name)
            after.writestr(name, text if part in name else before.read(name))
    assert count
    assert_clean(read(edited.getvalue()))


def test_a_second_header_row_is_named_and_either_can_be_chosen():
    text = ",Supply shock,Demand shock\n,supply,café\n" + BODY
    with pytest.raises(RestrictionError, match="Pass header=1 or header=2"):
        read(text)
    assert_clean(read(text, header=2))
    assert read(text, header=1).shocks == ("Supply shock", "Demand shock")
    with pytest.raises(RestrictionError, match="Cell B2"):
        read(CLEAN.replace("output,-,+", "output,x,y"), header=1)


@pytest.mark.parametrize("separator", [";", "\t", "|"])
@pytest.mark.parametrize("index_col", [0, None])
def test_a_frame_read_with_the_wrong_separator(separator, index_col):
    text = CLEAN.replace(",", separator)
    with pytest.raises(RestrictionError, match=re.escape(f"sep={separator!r} and index_col=0")):
        Restrictions(frame_of(text, index_col=index_col))
    assert_clean(Restrictions(frame_of(text, sep=separator)))


@pytest.mark.parametrize("body", ["a,+,-\nb,+,+\n", "a,1,1\nb,1,-1\n", "a,,-1\nb,1,1\n"])
def test_a_frame_read_from_a_file_without_a_header(body):
    with pytest.raises(RestrictionError, match="header=None and names="):
        Restrictions(frame_of(body))
    named = frame_of(body, header=None, names=["variable", "supply", "demand"])
    assert Restrictions(named) == read("variable,supply,demand\n" + body)


def test_a_frame_with_two_header_rows():
    text = CLEAN.replace("\n", "\n,first,second\n", 1)
    with pytest.raises(RestrictionError, match=r"frame.iloc\[1:\]"):
        Restrictions(frame_of(text))
    assert_clean(Restrictions(frame_of(text).iloc[1:]))
    with pytest.raises(RestrictionError, match=r"droplevel\(1, axis=1\)"):
        Restrictions(frame_of(text, header=[0, 1]))
    assert_clean(Restrictions(frame_of(text, header=[0, 1]).droplevel(1, axis=1)))


def test_shocks_may_still_be_numbered():
    assert Restrictions(pd.DataFrame(np.ones((2, 2)))).shocks == (0, 1)
    assert Restrictions(pd.DataFrame({"1": ["+"], "2": ["-"]}, ["a"])).shocks == ("1", "2")
