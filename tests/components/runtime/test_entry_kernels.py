import math

import numpy as np
import pytest

from agrofmu_components.contract import entry_kernel, kernel


@pytest.fixture(autouse=True)
def _temporary_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("AGROFMU_CACHE_DIR", str(tmp_path))


def test_array_layouts():
    read_element = entry_kernel(lambda table, row, factor: (factor * table[row, 1], table.shape[1]))
    table = np.arange(12.0).reshape(3, 4)
    for array in (table, table.T, table[::-1, ::2], table.astype("f4")):
        assert read_element(array, 2, 0.5) == (0.5 * array[2, 1], array.shape[1])


def test_none_result_and_exception():
    @entry_kernel
    def get_status(day):
        if day < 0:
            raise ValueError("before the start")
        return 7 if day else None

    assert (get_status(0), get_status(1)) == (None, 7)
    with pytest.raises(ValueError, match="before the start"):
        get_status(-1)


def test_numba_helper_is_linked():
    assert entry_kernel(lambda x: math.gamma(x))(5.0) == pytest.approx(24)


def test_other_types_fall_back_to_numba():
    is_larger = entry_kernel(lambda x, y=2: x > y)
    assert (is_larger(3, 4), is_larger(3), is_larger(np.float32(1))) == (False, True, False)


def test_closures_are_cached_separately():
    def create_scaler(factor):
        return entry_kernel(lambda x: factor * x)

    assert (create_scaler(2.0)(3.0), create_scaler(5.0)(3.0)) == (6, 15)


LARGE_TABLE = np.arange(200_000.0)  # numba refers to it by its address, instead of copying it


def test_address_in_callee_is_not_cached():
    read_table = kernel(lambda index: LARGE_TABLE[index])
    entry = entry_kernel(lambda index: read_table(index))
    assert entry(7) == 7
    assert entry.get_machine_code((7,)) is None
