import numpy as np

from agrofmu.files import csv_files
from agrofmu.files.time_table import TimeTable


def test_daily_table_rounded_to_significant_digits(tmp_path, monkeypatch):
    monkeypatch.setattr(csv_files, "VALUES_PER_WRITE", 6)
    rows = [[10.0, 1.05, -0.0], [np.nan, 123456.0, np.nan], [2 / 3, -0.001, 100.0]]
    table = TimeTable(np.datetime64("1999-12-30") + np.arange(3), list("abc"), np.array(rows))
    csv_files.write_daily_table(tmp_path / "days.csv", table, digits=4)
    assert (tmp_path / "days.csv").read_text().splitlines() == [
        "date,a,b,c",
        "1999-12-30,10,1.05,0",
        "1999-12-31,,123500,",
        "2000-01-01,0.6667,-0.001,100",
    ]
