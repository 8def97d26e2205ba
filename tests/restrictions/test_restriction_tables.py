"""Sign tables in files, as people save them, and `to_frame`."""

import io
import random

import pandas as pd
import pytest

from signsvar.exceptions import InputError, RestrictionError, SignSVARWarning
from signsvar.restrictions import Restrictions
from tests.restrictions.test_restrictions import BASE, translated

CLEAN = "variable,supply,café\noutput,-,+\nprice,+,+\nrate,,\nprice - output,+,\n"
HEADER, BODY = CLEAN.split("\n", 1)
EXPECTED = Restrictions(
    {
        "supply": {"output": -1, "price": 1, "rate": None, "price - output": 1},
        "café": {"output": 1, "price": 1},
    }
)


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return Restrictions.from_table(io.BytesIO(content), **options)


def each_line(pattern):
    return "".join(pattern.format(line, i or "") for i, line in enumerate(CLEAN.splitlines()))


def signs_as(plus, minus):
    return CLEAN.replace(",+", f",{plus}").replace(",-", f",{minus}")


def assert_clean(restrictions):
    assert restrictions == EXPECTED
    pd.testing.assert_frame_equal(restrictions.to_frame(), EXPECTED.to_frame())


ORDINARY = {
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"]},
    **{f"separator {s!r}": CLEAN.replace(",", s) for s in [";", "\t", " , ", "\xa0;", "|"]},
    **{f"line end {e!r}": CLEAN.replace("\n", e) for e in ["\r\n", "\r", "\r\r\n", "\n\n,,\n"]},
    **{f"minus {minus}": signs_as("+", minus) for minus in "−–—"},
    "numbers": signs_as("+1", "-1.0"),
    "inequalities": signs_as("> 0", "<0"),
    "words": signs_as("Positive", "neg"),
    "text marks": signs_as("'+", "'-"),
    "decimal commas": CLEAN.replace(",", ";").replace(";+", ";1,0").replace(";-", ";-1,00"),
    "dash in cp1252": signs_as("+", "–").encode("cp1252"),
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "missing marks": CLEAN.replace("rate,,", "rate,NA,*"),
    "short rows": CLEAN.replace(",,\n", "\n").replace(",\n", "\n"),
    "quotes": each_line('"{}"\n').replace(",", '", "'),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Table 1\n\n" + CLEAN,
    "title with commas": "Signs, on impact, 2 shocks\n" + CLEAN,
    "title and blank corner": "Signs, on impact, 2 shocks\n" + CLEAN.removeprefix("variable"),
    "grouped header": ",Shocks,\n" + CLEAN.replace("variable", "name"),
    "comments and notes": f"# a, b\n{CLEAN}\nSource: Smith, Jones\nNote. Blank is free\n",
    "fence": f"```csv\n{CLEAN}```\n",
    "margins": each_line(",{},,\n"),
    "row numbers": each_line("{1},{0}\n"),
    "remarks": f"{HEADER},Remarks\n" + BODY.replace("\n", ",checked\n"),
    "names last": "supply,café,variable\n-,+,output\n+,+,price\n,,rate\n+,,price - output\n",
}


@pytest.mark.parametrize("content", ORDINARY.values(), ids=ORDINARY)
def test_ordinary_files_read_like_the_clean_one(content):
    assert_clean(read(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("output,-,+", "output,?,?"), r"Cell B2 .* is '\?'"),
        (CLEAN.replace("output,-,+", "output,x,y").replace("variable", "v"), "Cell B2"),
        (CLEAN.replace("price,+,+", "price,=2-1,+"), "Cell B3 .* is '=2-1'"),
        (CLEAN.replace("price,+,+", "price,(1),+"), "Cell B3"),
        (CLEAN.replace("price,+,+", 'price,"1,000",+'), "Cell B3"),
        (CLEAN.replace("price,+,+", "price,+,+,-"), "Cell D3 holds '-', but no shock"),
        (CLEAN.replace("price,+,+", "price;+;+"), "Cell A3 holds 'price;"),
        (CLEAN.replace("price,+,+", "price + +"), "Cell A3"),
        (CLEAN.replace("price,+,+", "+,+"), "Cell A3"),
        (CLEAN.replace("price,+,+", ",+,+"), "Cell A3 is blank"),
        (CLEAN.replace("price,+,+", '"price,+,+'), "quotation mark in row 3"),
        (CLEAN.replace("rate", "[horizons 2]"), "name of a variable is blank"),
        (CLEAN.replace("rate", "rate [horizons 5-2]"), "horizons in 'rate"),
        (CLEAN.replace("rate", "price"), "Cells A3 and A4"),
        (CLEAN.replace("café", "supply"), "Cells B1 and C1"),
        (CLEAN.removeprefix("variable,"), "Cell C2 .* no shock is named"),
        (CLEAN.replace("café", "спрос").encode("cp1251"), "line 1 .* encoding="),
        (CLEAN.replace("café", "需求").encode("gbk"), "line 1 .* encoding="),
        (CLEAN.replace(",", " "), "No columns"),
        (BODY, "no row above it names the shocks"),
        (HEADER, "No signs"),
        ("", "empty"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
    ],
)
def test_what_is_ambiguous_is_named(content, message):
    with pytest.raises(RestrictionError, match=message):
        read(content)


def test_options(tmp_path):
    path = tmp_path / "signs.csv"
    path.write_text("Таблица,1\n,спрос\nцена,+\n", encoding="cp1251")
    found = Restrictions.from_table(path, horizons=range(3), encoding="cp1251", header=2)
    assert found == Restrictions({"спрос": {"цена": 1}}, horizons=range(3))
    with pytest.raises(RestrictionError, match=r"signs\.csv\. Unknown encoding"):
        Restrictions.from_table(str(path), encoding="russian")


def test_names_that_are_numbers():
    found = read(",1,2\n0,1,-1\n1,1,1\n")
    assert found.shocks == ("1", "2")
    weights = [c.weights.tolist() for c in translated(found, names=(1, 0))]
    assert weights == [[0, 1], [1, 0], [0, -1], [1, 0]]


def test_letter_case_is_ignored_only_where_that_is_unambiguous():
    table = read("variable,s\nÉcart,+\ngdp - CPI,-\n")
    weights = [c.weights.tolist() for c in translated(table, names=("cpi", "gdp", "GDP", "écart"))]
    assert weights == [[0, 0, 0, 1], [1, -1, 0, 0]]
    with pytest.raises(RestrictionError, match="could be 'Gdp' or 'GDP'"):
        translated(table, names=("cpi", "Gdp", "GDP", "écart"))


def workbook(edit=lambda book: None):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("Signs")
    sheet.append(["Table 1"])
    sheet.merge_cells("A1:C1")
    for line in CLEAN.splitlines():
        sheet.append([{"-": -1, "": None}.get(cell, cell) for cell in line.split(",")])
    sheet.merge_cells("C3:C4")
    edit(book)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_a_workbook_with_a_cover_sheet_and_merged_cells():
    assert_clean(read(workbook()))


def test_several_sheets_with_signs_need_a_choice():
    content = workbook(lambda book: book.copy_worksheet(book["Signs"]).cell(3, 2, "+"))
    with pytest.raises(RestrictionError, match="sheet='Signs'"):
        read(content)
    assert_clean(read(content, sheet="Signs"))
    assert read(content, sheet=2).to_frame().loc["output", "supply"] == "+"


def test_a_formula_without_a_saved_value_is_not_taken_for_a_blank():
    with pytest.raises(RestrictionError, match=r"Cell B5 .* is '=B3'"):
        read(workbook(lambda book: book["Signs"].cell(5, 2, "=B3")))


@pytest.mark.parametrize(
    "restrictions",
    [
        EXPECTED,
        Restrictions(EXPECTED.to_frame(), horizons=range(6)),
        BASE.sign("supply", {"price": 1}, [1, 2, 3, 8, "long-run"]),
        BASE.sign("demand", {"price": -1, "rate": 1}, range(3), cumulative=True),
        Restrictions({"s": {"a": 1}, "unrestricted": {}}),
    ],
)
def test_to_frame_is_read_back_with_its_horizons(restrictions):
    frame = restrictions.to_frame()
    assert Restrictions(frame) == restrictions
    assert read(frame.to_csv()) == restrictions
    pytest.importorskip("openpyxl")
    frame.to_excel(content := io.BytesIO())
    assert read(content.getvalue()) == restrictions


def test_horizons_in_the_table_and_in_the_call_must_agree():
    frame = Restrictions({"s": {"a": 1}}, horizons=range(6)).to_frame()
    assert Restrictions(frame, horizons=range(6)) == Restrictions(frame)
    with pytest.raises(RestrictionError, match=r"horizons 0-5.*horizons 0-2"):
        Restrictions(frame, horizons=range(3))


def test_to_frame_lists_what_it_leaves_out():
    more = BASE.rank("supply", "price", "rate").bound("supply", "rate", 1)
    with pytest.warns(SignSVARWarning, match="rate > 1 on impact\n  supply: price < 0 on impact"):
        frame = more.sign("supply", {"price": "-"}).to_frame()
    assert frame["supply"].to_dict() == {"output": "-", "price": "+", "price - rate": "+"}
    pd.testing.assert_frame_equal(more.to_frame(signs_only=True), frame)


PIECES = [
    *',,,;\t\n\n\r"+-−10 *#|\0é',
    "variable",
    "[horizons 1-3]",
    "sep=",
    "2",
    "a - b",
    "\ufeff",
]


def mutated(rng, content):
    content = bytearray(content)
    for _ in range(rng.randint(1, 6)):
        start = rng.randrange(len(content) + 1)
        piece = rng.choice([b"", rng.randbytes(1), *[rng.choice(PIECES).encode()] * 4])
        content[start : start + rng.randint(0, 3)] = piece
    return bytes(content)


def test_any_file_is_either_read_or_refused():
    rng = random.Random(0)
    samples = [text.encode() if isinstance(text, str) else text for text in ORDINARY.values()]
    files = [mutated(rng, rng.choice(samples)) for _ in range(1200)]
    files += ["".join(rng.choices(PIECES, k=rng.randint(1, 30))) for _ in range(600)]
    book = workbook()
    files += [mutated(rng, book) for _ in range(30)]
    accepted = 0
    for content in files:
        try:
            restrictions = read(content)
        except InputError:
            continue
        accepted += 1
        assert Restrictions(restrictions.to_frame(signs_only=True)).shocks == restrictions.shocks
    assert 100 < accepted < len(files) - 100
