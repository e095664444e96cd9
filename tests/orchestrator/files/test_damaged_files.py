"""A damaged file gives a result or an `InputError`."""

import contextlib
import functools
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

from agrofmu.files.toml import read_toml
from agrofmu_components.contract import InputError
from damage import DAMAGE, write_damaged
from weather_samples import AQUACROP, SAMPLES, SPARSE_SAMPLES, load_weather

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

HOURS = "year,doy,hour,rad,temp,rh,wind,rain\n" + "".join(
    f"2001,{day},{hour},200,15,80,2,0.1\n" for day in (182, 183) for hour in range(1, 25)
)
TEXTS = SAMPLES | SPARSE_SAMPLES | AQUACROP | {"hours.csv": HOURS}


@functools.cache
def create_workbook():
    content = io.BytesIO()
    pd.read_csv(io.StringIO(SAMPLES["own.csv"])).to_excel(content, index=False)
    return content.getvalue()


@pytest.fixture(scope="module")
def directory(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


@pytest.mark.parametrize("name", [*TEXTS, "book.xlsx"])
@settings(max_examples=40)
@given(damage=DAMAGE)
def test_damaged_weather(directory, name, damage):
    content = create_workbook() if name == "book.xlsx" else TEXTS[name].encode()
    for other, text in AQUACROP.items():
        (directory / other).write_text(text)
    write_damaged(directory / name, content, damage)
    name = "Made.CLI" if name in AQUACROP else name
    try:
        weather, _ = load_weather(directory, name, fill_gaps=1)
    except InputError as error:
        message = str(error)
    else:
        assert all(
            np.isfinite(values).all() for values in vars(weather).values() if values is not None
        )
        return
    assert name in message


@given(damage=DAMAGE)
def test_damaged_toml(directory, damage):
    content = b'start = 2001-01-01\n[site]\nname = "a"\ndepths = [[1, 2.5], [3, 4]]\n'
    write_damaged(directory / "a.toml", content, damage)
    with contextlib.suppress(InputError):
        assert isinstance(read_toml(directory / "a.toml"), dict)
