import contextlib
import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from agrofmu import InputError
from agrofmu.swap.ttutil.syntax import parse_entries

APRIL_10 = datetime.date(2002, 4, 10)


def parse_values(text):
    return {
        key: [v.content for v in entry.values]
        for key, entry in parse_entries(text, "f.swp").items()
    }


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1 -2. +.5 1.5e3 1.0D-2 3d2", [1, -2, 0.5, 1500, 0.01, 300]),
        ("1,2 , 3,\n 4 ! five\n* six\n  * seven\n\t8", [1, 2, 3, 4, 8]),
        ("3*1.5, 2 * 7", [1.5, 1.5, 1.5, 7, 7]),
        ("'a ! b' 'it''s' \"c\" 2*'x'", ["a ! b", "it's", "c", "x", "x"]),
        ("'rain,' //\n 'gwl'", ["rain,gwl"]),
        (r"'.\data\weather\'", [".\\data\\weather\\"]),
        (".TRUE. .false.", [True, False]),
        ("1 - 3", [1, None, 3]),
        ("2002-04-10 2002/4/10 10-apr-2002 10-April-2002 10/APR/2002", [APRIL_10] * 5),
        ("10-apr-2002_00:00 2002-04-10_0:00:00.000", [APRIL_10] * 2),
        ("2002-04-10_06:30", [datetime.datetime(2002, 4, 10, 6, 30)]),
    ],
)
def test_value_notations(text, values):
    assert parse_values(f"key = {text}") == {"KEY": values}


def test_semicolon_or_key_ends_statement():
    assert parse_values("a=1; b = 2\nC =\n3 d=4") == {"A": [1], "B": [2], "C": [3], "D": [4]}


@pytest.mark.parametrize(
    "table",
    [
        "dvs cf\n0 1\n2 3",
        "DVS , CF ! names\n* units\n0,1\n\n2 , 3\n* End of table",
        "dvs,\ncf\n0\n1\n2 3",
        "dvs cf\n0 1 2 3",
    ],
)
def test_table_gives_one_entry_per_column(table):
    assert parse_values(f"x = 9\n{table}\ny = 8") == {
        "X": [9],
        "DVS": [0, 2],
        "CF": [1, 3],
        "Y": [8],
    }


def test_identical_duplicate_key_is_accepted():
    assert parse_values("a = 1\nA = 1.0") == {"A": [1]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = 1\nA = 2", "line 2: A was given another value on line 1"),
        ("a b\n1 2\n3\n4 5", "line 3: 1 values, but the table has 2 columns: a b"),
        ("a b c\n1 2\n3 4 5 6", "line 2: 2 values, but the table has 3 columns"),
        ("a b\n1,5 2,5 3", "line 2: 5 values"),
        ("a = 31-feb-2002", "line 1: 31-feb-2002 .after a. is not a valid value"),
        ("a = 03-04-2002", "03-04-2002 .after a. is not a valid value"),
        ("a = 1.5.2", "1.5.2 .after a. is not a valid value"),
        ("a = 1d999", "1d999 .after a. is not a valid value"),
        ("a = 'open", "'open .after a. is not a valid value"),
        ("a = maize\nb = 1", "line 1: maize is neither a key nor a value"),
        ("a 1", "expected = after a"),
        ("5\na = 1", "line 1: 5 belongs to no key"),
        ("a = 0*1", "from 1 to"),
        ("a = 999999999*1", "from 1 to"),
    ],
)
def test_syntax_error_names_line(text, message):
    with pytest.raises(InputError, match=f"f.swp, .*{message}"):
        parse_values(text)


def test_syntax_errors_are_reported_together():
    with pytest.raises(InputError) as raised:
        parse_values("a = 1..\nb = 2\nc = 3%")
    assert len(raised.value.problems) == 2


@given(st.text("ab1209 \n,;=*!'\"-+./_:dTRUE"))
def test_any_text_is_parsed_or_rejected(text):
    with contextlib.suppress(InputError):
        assert all(key == key.upper() for key in parse_values(text))


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_numbers_round_trip(numbers):
    assert parse_values("x = " + ", ".join(repr(n).replace("e", "D") for n in numbers)) == {
        "X": numbers
    }
