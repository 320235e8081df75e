import io

import polars as pl
import pytest
import xlsxwriter

from pipelines.tables import options
from pipelines.tables.cells import ERROR_CELL, numbers, spelt_seconds
from pipelines.tables.options import AmbiguousError, Layout
from pipelines.tables.reading import file_content, read_table
from solvers.core.errors import InputError

CLEAN = 'name,minutes,remark\n007,5,"Glue, empty"\nFräse,7,ok\n'
ROWS = [{"name": "007", "minutes": "5", "remark": "Glue, empty"}, {"name": "Fräse", "minutes": "7", "remark": "ok"}]


def workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index + 1, 1, row)
    return content.getvalue()


def parquet():
    content = io.BytesIO()
    pl.DataFrame(ROWS).cast({"minutes": pl.Float64}).write_parquet(content)
    return content.getvalue()


SHEET = [["Stops"], [], ["name", "minutes", "remark"], ["007", 5, "Glue, empty"], ["Fräse", 7, "ok"]]
FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "old line ends": CLEAN.replace("\n", "\r"),
    "decomposed accents": CLEAN.replace("ä", "a\u0308"),
    "title and gaps": "Report;;\nMade by;Jo\n;;\nname ;minutes;remark;\n007;5;Glue, empty;\n\n Fräse;7;ok;\n;;;",
    "pasted": "name\tminutes\tremark\n007\t5\tGlue,\u00a0empty\nFräse\t7\tok",
    "spaces": 'sep=,\nname, minutes, remark\n007, 5, "Glue, empty"\nFräse, 7, ok\n',
    "markdown": "```\n| name | minutes | remark |\n|---|---|---|\n| 007 | 5 | Glue, empty |\n| Fräse | 7 | ok |\n```\n",
    "workbook": workbook(Notes=[["Read me"], ["first"]], Stops=SHEET),
    "parquet": parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_one(form):
    assert read_table(FORMS[form]).frame.to_dicts() == ROWS


@pytest.mark.parametrize(("encoding", "text"), [("cp1251", "Замена инструмента"), ("cp932", "工具の交換が必要です")])
def test_code_pages_of_other_scripts(encoding, text):
    assert read_table(f"name,reason\n{f'A,{text}{chr(10)}' * 5}".encode(encoding)).columns["reason"][0] == text


def test_rows_keep_their_numbers_in_the_file():
    assert read_table(FORMS["title and gaps"]).rows.to_list() == [5, 7]
    assert read_table(FORMS["workbook"]).rows.to_list() == [5, 6]


def test_a_table_with_no_header_keeps_its_first_row():
    table = read_table("Press,2026-01-05 06:00,Jam\nWeld,2026-01-05 07:00,Jam\n")
    assert (list(table.columns), len(table.rows)) == (["Column 1", "Column 2", "Column 3"], 2)


def test_a_note_beside_the_table_is_told_from_a_stray_separator():
    assert read_table("a,b,\n1,2,\n3,4,see Jo\n").overlong.to_list() == [False, False]
    assert read_table("a,b\n1,2\n3,4,5\n").overlong.to_list() == [False, True]


@pytest.mark.parametrize("separator", ",;|\t")
@pytest.mark.parametrize(("written", "meant"), [('"a,;|""b"', 'a,;|"b'), ('5" pipe', '5" pipe'), ('"a\nb"', "a b")])
def test_long_files_read_like_short_ones(separator, written, meant):
    lines = ["name,n,text", *["007,1,x"] * 1500, "", "008,2", "009,3,%s", "010,4,x,y", "011,5,x"]
    table = read_table("\n".join(lines).replace(",", separator) % written)
    assert table.frame.rows()[-4:] == [("008", "2", None), ("009", "3", meant), ("010", "4", "x"), ("011", "5", "x")]
    assert table.rows.filter(table.overlong).to_list() == [1505 + written.count("\n")]


def test_two_likely_sheets_are_a_question():
    content = workbook(March=SHEET, April=[*SHEET[:-1], ["Weld", 1, "x"]])
    with pytest.raises(AmbiguousError, match="March or April"):
        read_table(content)
    assert read_table(content, layout=Layout(sheet="april")).columns["name"][1] == "Weld"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"a,b\n", "no rows under it"),
        (b'a,b,c\n1,"open,3\n4,5,6\n', "row 2 opens a quote"),
        (FORMS["workbook"][:900], "half-written"),
        (FORMS["parquet"][:-20], "half-written"),
        (bytes(range(256)) * 4, "is not a table"),
    ],
    ids=range(6),
)
def test_bad_files_are_named(content, message):
    with pytest.raises(InputError, match=f"log.csv: .*{message}"):
        read_table(content, "log.csv")


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(options.MOST_BYTES + 1)
    with pytest.raises(InputError, match="limit is 300 MB"):
        file_content(tmp_path / "huge.csv")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x;n\na;1.234,5\nb;2.000\n", [1234.5, 2000]),
        ('x,n\na,"1,234.5"\nb,2.000\n', [1234.5, 2]),
        ("n\n1,5\n2\n", [1.5, 2]),
    ],
)
def test_the_decimal_mark_is_found_from_the_whole_column(text, expected):
    table = read_table(text)
    assert numbers(table.columns["n"], table.decimal_mark(["n"])).to_list() == expected


def test_lengths_of_time():
    spelt = ["1:05", "1:05:00", "1h 5m", "65 min", "PT1H5M", "0 days 01:05:00", "1899-12-31 01:05:00", "65", "soon"]
    assert spelt_seconds(pl.Series(spelt)).to_list() == [3900] * 7 + [None, None]


ERRORS = ["#N/A", "#DIV/0!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#VALUE!"]


def test_a_failed_formula_is_its_text_and_never_an_empty_cell():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, ["name", "places", "machines"])
        for row, error in enumerate(ERRORS, 3):
            sheet.write_row(row, 1, ["Saw", 4])
            sheet.write_formula(row, 3, "=NA()", None, error)
    saved = "name,places,machines\n" + "".join(f"Saw,4,{error}\n" for error in ERRORS)
    for form in (content.getvalue(), saved):
        assert read_table(form).columns["machines"].to_list() == ERRORS
    failed = [*ERRORS, "#NV", "#WERT!", "#¡DIV/0!", "#ЧИСЛО!", "Err:502", "#####"]
    assert pl.Series([*failed, "#1", "#A", "#2 Press"]).str.contains(ERROR_CELL).to_list() == [1] * 13 + [0] * 3


@pytest.mark.parametrize("date_1904", [False, True])
def test_a_workbook_s_long_durations_keep_every_day(date_1904):
    content, days = io.BytesIO(), [0.5, 1.5, 59.5, 60.5, 61.5, 400.25, 1462.5]
    with xlsxwriter.Workbook(content, {"date_1904": date_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["mtbf", *days], book.add_format({"num_format": "[h]:mm:ss"}))
    assert (spelt_seconds(read_table(content.getvalue()).columns["mtbf"]) / 86_400).to_list() == days
    assert spelt_seconds(pl.Series(["1900-03-01 12:00:00"])).item() == 61.5 * 86_400
