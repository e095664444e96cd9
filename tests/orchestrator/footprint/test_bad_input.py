import numpy as np
import pytest
from hypothesis import given, settings

import agrofmu
from agrofmu.footprint.factors import merge_factors
from agrofmu.footprint.fertilisers import FERTILISERS
from agrofmu.footprint.rules.annexes import CROPS
from agrofmu.packaged import EXAMPLES
from damage import DAMAGE, write_damaged
from grower_fields import assess_field

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LEEK = {"crop": "leek", "start": "2021-06-01", "end": "2021-10-01"}


def test_unknown_names_list_valid_names(tmp_path):
    with pytest.raises(agrofmu.InputError) as raised:
        assess_field(
            tmp_path, crops=[{"crop": "leak"}], applications=[{"material": "x", "nitrogen": 1}]
        )
    crop, material = raised.value.problems
    assert crop.startswith("field.toml: crops[1]: the crop 'leak' is not known; did you mean leek?")
    assert all(name in crop for name in CROPS)
    assert all(name in material for name in FERTILISERS)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"soil": {"clay": 20}}, "soil.clay = 20: must be .* at most 1 kg/kg"),
        ({"soil": {"pH": 6}}, "did you mean ph"),
        ({"cultivation": "glass"}, "protected-soilless"),
        ({"crops": [{"crop": "potato"}]}, r"crops\[1\].residue_n is missing"),
        ({"crops": [LEEK, LEEK | {"start": "2021-09-01"}]}, "starts on 2021-09-01, before leek"),
        ({"crops": [LEEK | {"end": "2022-01-01"}]}, r"crops\[1\].end .* lies outside"),
        ({"applications": [{"material": "urea", "nitrogen": -1}]}, "at least 0"),
        ({"applications": [{"material": "urea"}]}, "either as nitrogen"),
        ({"applications": [{"material": "compound-npk", "amount": 1}]}, "no fixed grade"),
        ({"dry_matter": {"letuce": 0.05}}, "did you mean lettuce"),
        ({"end": "2020-01-01"}, "lies before start"),
        ({"end": "9999-01-01"}, "more than 1000 years"),
        ({"format_version": 2}, "reads 1"),
        ({"weather": {"file": "a.csv"}}, "run it first"),
        ({"by": "month"}, "year, season, rotation, whole"),
    ],
)
def test_invalid_description_is_rejected(tmp_path, changes, cause):
    with pytest.raises(agrofmu.InputError, match=cause):
        assess_field(tmp_path, **changes)


@pytest.fixture(scope="module")
def directory(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


@settings(max_examples=150)
@given(damage=DAMAGE)
def test_damaged_description(directory, damage):
    write_damaged(directory / "a.toml", (EXAMPLES / "grower-field/field.toml").read_bytes(), damage)
    try:
        emissions = agrofmu.footprint(directory / "a.toml").emissions
    except agrofmu.InputError as error:
        messages = error.problems
    else:
        assert emissions["kg_per_ha"].between(0, 1e6).all()
        return
    assert all("a.toml" in message for message in messages)


@settings(max_examples=150)
@given(damage=DAMAGE)
def test_damaged_factors(directory, damage):
    content = b"category,item,factor,unit\nglobal-warming,N2O,273,\nwater-use,urea,50.5,m3\n"
    write_damaged(directory / "a.csv", content, damage)
    try:
        factors = merge_factors([directory / "a.csv"])
    except agrofmu.InputError as error:
        message = str(error)
    else:
        assert np.isfinite(
            [value for by_item in factors.factors.values() for value in by_item.values()]
        ).all()
        return
    assert "a.csv" in message
