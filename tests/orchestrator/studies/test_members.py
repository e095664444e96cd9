import datetime
import io

import numpy as np
import pandas as pd
import pytest

from agrofmu import InputError
from agrofmu.studies.ensemble import members as members_module
from agrofmu.studies.ensemble.member_table import read_members
from agrofmu.studies.ensemble.members import cross_levels, from_rows

DOSE = "management.dose_factor"


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "members.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_members(path)

    return read


def test_cells_have_scenario_types(read):
    members = read(
        "member,weather.file,weather.fill_gaps,bottom.external,rotation[1].start,end,"
        "crops.maize.height,hydrology.swap.hysteresis\n"
        'north,283,3,TRUE,05-10,31/12/1995,"[[0, 1], [2, 250]]",none\n'
        "south,,NA,,,,,\n"
    )
    assert members.names == ["north", "south"]
    assert members.changes[0] == {
        "weather.file": "283",
        "weather.fill_gaps": 3,
        "bottom.external": True,
        "rotation[1].start": "05-10",
        "end": datetime.date(1995, 12, 31),
        "crops.maize.height": [[0, 1], [2, 250]],
        "hydrology.swap.hysteresis": "none",
    }
    assert members.changes[1] == {}


def make_workbook():
    content = io.BytesIO()
    pd.DataFrame({DOSE: [0.5, 1.125]}).to_excel(content, index=False)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        f"{DOSE}\n0.5\n1.125\n",
        f"{DOSE}\n0,5\n1,125\n",
        f"Doses of 2024\n\nMember;{DOSE.upper()}\r\n1;0,5\r\n2;1,125\r\n".encode("utf-16"),
        f'"","{DOSE}"\n"1",.5\n"2",1.125\n',
        make_workbook(),
    ],
    ids=["plain", "decimal commas", "spreadsheet", "R", "workbook"],
)
def test_table_formats_are_equivalent(read, content):
    members = read(content)
    assert list(members.labels) == [1, 2]
    assert members.changes == [{DOSE: 0.5}, {DOSE: 1.125}]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"member,{DOSE}\na,1\na,2\n", "line 3: the member 'a' is also in line 2"),
        (f"member,{DOSE}\n,1\n", "line 2: the member has no name"),
        (f"{DOSE},{DOSE}\n1,2\n", f"2 columns are named {DOSE}"),
        (f"{DOSE},,end\n1,2,2001-01-01\n", "column 2 has values but no name"),
        ("end\n01/02/2003\n", "could be 2003-02-01"),
        (f"{DOSE}\n", "no rows below the header"),
    ],
)
def test_invalid_tables_are_rejected(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_factorial_crosses_members_with_levels():
    fields = from_rows([{"member": "x", "site.latitude": 50}, {"member": "y"}])
    members = cross_levels(fields, {DOSE: np.array([0, 1]), "use.crop": ["p", "q"]})
    assert members.names == [f"{name}-{number}" for name in "xy" for number in (1, 2, 3, 4)]
    assert members.changes[1] == {"site.latitude": 50, DOSE: 0, "use.crop": "q"}
    assert members.changes[6] == {DOSE: 1, "use.crop": "p"}
    with pytest.raises(InputError, match="the members set it too"):
        cross_levels(fields, {"site.latitude": [1]})
    with pytest.raises(InputError, match="give a list"):
        cross_levels(None, {"use.crop": "wofost"})


def test_dataframe_index_and_missing_values():
    frame = pd.DataFrame({DOSE: [2, np.nan]}, pd.Index(["007", "8"], name="member"))
    members = from_rows(frame)
    assert list(members.labels) == ["007", "8"]
    assert members.changes == [{DOSE: 2}, {}]


def test_member_limit_is_checked_early(read, monkeypatch):
    with pytest.raises(InputError, match="1 to 100,000 members, not 1,000,000,000,000"):
        cross_levels(None, dict.fromkeys("abcd", range(1000)))
    monkeypatch.setattr(members_module, "MAX_MEMBERS", 2)
    with pytest.raises(InputError, match="not 3"):
        read(f"{DOSE}\n1\n2\n3\n")
