"""The format version of a scenario."""

import pytest

from agrofmu.scenario.versions import FORMAT_VERSION, add_stored_version, get_format_version
from agrofmu_components.contract import InputError


def test_version_defaults_to_latest_unless_stored():
    assert get_format_version({}) == FORMAT_VERSION
    assert get_format_version(add_stored_version({})) == 1
    assert get_format_version(add_stored_version({"format_version": 2})) == 2


@pytest.mark.parametrize("version", [0, FORMAT_VERSION + 1, 1.5])
def test_unknown_version_is_rejected(version):
    with pytest.raises(InputError, match="this agrofmu reads versions 1 to"):
        get_format_version({"format_version": version})
