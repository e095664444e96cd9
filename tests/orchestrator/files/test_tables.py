import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from agrofmu.files.dates import parse_dates
from agrofmu.files.tables import normalise_name, parse_text_table, read_table
from agrofmu_components.contract import InputError

HEADER = ["date", "dose", "yield"]


def is_column(header):
    return normalise_name(header) in HEADER


def parse_table(text):
    return parse_text_table(text, "t.csv", is_column)


def assert_expected_table(actual):
    assert list(actual.parse_dates(actual.find_column("date"))) == list(
        pd.to_datetime(["2002-04-03", "2002-04-13"])
    )
    assert list(actual.parse_numbers(actual.find_column("dose"))) == [-0.5, 1.125]
    assert list(actual.parse_numbers(actual.find_column("yield"))) == [900, 12500]


@pytest.mark.parametrize(
    "text",
    [
        "date,dose,yield\n2002-04-03,-0.5,900\n2002-04-13,1.125,12500",
        "Date;DOSE;Yield\n03-04-2002;-0,5;900\n13-04-2002;1,125;12.500\n;;\n",
        'date,dose,yield\n4/3/2002,-.5,900\n4/13/2002,1.125,"12,500"\n',
        'date,dose,yield\n3 April 2002,"-0,5",900\n"April 13th, 2002","1,125",12 500\n',
        "Dose and yield by date,,\n\n date , dose , yield \n\n20020403, -5d-1,9e2\n"
        "# a remark\n20020413,1.125,12500 # another\n",
        "sep=\t\ndate\tdose\tyield\t\n3-Apr-02\t-0.5\t900\t\n13-Apr-02\t1.125\t12500\t\n",
        "date\tdose\tyield\n2002-093   -0,5 \t900\n2002-103\t\t1,125 12500\n",
        "# date,dose,yield\n37349,-0.5,900\n37359,1.125,12500\n",
        "# yield,dose,date\ndate,dose,yield\n2002/4/3,-0.5,900\ndate,dose,yield\n"
        "2002/4/13,1.125,12500\n",
        'date,remark,dose,yield\n2002-04-03,"two\nlines, ""quoted""",-0.5,900\n'
        "2002-04-13,,1.125,12500\n",
    ],
)
def test_format_variants_give_same_table(text):
    assert_expected_table(parse_table(text))


def test_single_column_accepts_decimal_commas():
    assert list(parse_table("dose\n0,5\n1,5\n").parse_numbers(0)) == [0.5, 1.5]


@pytest.mark.parametrize(
    "text",
    [
        'dose,yield\n"1,250",3\n',
        "dose;yield\n1.250;3\n",
        "dose;yield\n0,5;3\n1.250;3\n",
        "dose;remark\n1.250;wet, cold\n",
    ],
)
def test_ambiguous_decimal_mark_rejected(text):
    with pytest.raises(InputError, match=r"could be 1250 or 1\.250"):
        parse_table(text).parse_numbers(0)


def test_invalid_cells_reported_with_line():
    actual = parse_table("title\ndose,yield\n1_0,1\n\nNA,1\ninf,1\n#DIV/0!,1\n5%,1\n")
    with pytest.raises(InputError) as raised:
        actual.parse_numbers(0)
    assert raised.value.problems == tuple(
        f"t.csv, line {line}: dose = '{cell}' is not a number"
        for line, cell in [(3, "1_0"), (6, "inf"), (7, "#DIV/0!"), (8, "5%")]
    )


def test_wrong_row_width_rejected():
    with pytest.raises(InputError, match=r"(?s)line 2: .* has 2.*line 4: .* has 4"):
        parse_table("date,dose,yield\n2002-04-03,900\n2002-04-04,1,900\n2002-04-05,0,5,900\n")


def test_unclosed_quote_rejected():
    with pytest.raises(InputError, match="line 2: a quote"):
        parse_table('dose,yield,remark\n1,2,"wet\n3,4,dry\n')


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%y-%m-%d"])
def test_day_sequence_determines_field_order(spelling):
    days = pd.date_range("2002-04-03", periods=5)
    times, errors = parse_dates(list(days.strftime(spelling)), consecutive=True)
    assert (list(times), errors) == (list(days), {})


def test_ambiguous_dates_rejected():
    with pytest.raises(InputError, match=r"could be 2002-04-03 \(day first\) or 2002-03-04"):
        parse_table("date,dose\n03/04/2002,1\n05/06/2002,1\n").parse_dates(0)


def test_partially_converted_dates_rejected():
    with pytest.raises(InputError, match="swapped day and month"):
        parse_table("date,dose\n2002-03-04,1\n13/04/2002,1\n").parse_dates(0)


def test_two_digit_years_cross_century():
    days = pd.date_range("1930-01-01", "2020-01-01", freq="1000D")
    times, _ = parse_dates(list(days.strftime("%d-%b-%y")))
    assert list(times) == list(days)


@pytest.mark.parametrize(
    "cell", ["2002-04-03T13:30:00+02:00", "3 Apr 2002 1:30 PM", "200204031330", "37349.5625"]
)
def test_clock_times_parsed_without_time_zone(cell):
    assert parse_dates([cell])[0][0] == np.datetime64("2002-04-03T13:30")


@pytest.mark.parametrize("cell", ["2002-02-29", "2002-366", "31/13/2002", "2002", "", "0000-01-01"])
def test_invalid_date_reported(cell):
    assert "is not a date" in parse_dates([cell])[1][0]


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


ROWS = [
    ["A trial"],
    [],
    HEADER,
    [datetime.date(2002, 4, 3), -0.5, "900 ", None, "a remark"],
    [datetime.datetime(2002, 4, 13), 1.125, 12500],
]


def test_workbook_table_detected(tmp_path):
    actual = read_table(save_workbook(tmp_path / "t.xlsx", about=[["dose"]], data=ROWS), is_column)
    assert_expected_table(actual)
    assert actual.format_location(1) == "t.xlsx, row 5"


def test_several_sheets_require_selection(tmp_path):
    path = save_workbook(tmp_path / "t.xlsx", north=ROWS[:4], south=ROWS)
    with pytest.raises(InputError, match="choose from north, south"):
        read_table(path, is_column)
    assert_expected_table(read_table(path, is_column, sheet="South"))
