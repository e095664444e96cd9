import numpy as np
import pandas as pd

from agrofmu.files.time_table import TimeTable, concatenate_tables

DAYS = np.datetime64("2001-01-01") + np.arange(3)


def test_concatenation_equals_pandas():
    first = TimeTable.from_columns(DAYS[:2], {"rain": [1, 2], "wind_speed": 3})
    second = TimeTable.from_columns(DAYS[2:], {"radiation": [4], "rain": [5]})
    expected = pd.concat([first.to_frame(), second.to_frame()])
    pd.testing.assert_frame_equal(concatenate_tables([first, second]).to_frame(), expected)


def test_frame_is_a_copy():
    table = TimeTable.from_columns(DAYS, {"rain": [1, 2, 3]})
    frame = table.to_frame()
    frame.iloc[0, 0] = 9
    assert table["rain"].tolist() == [1, 2, 3]
