"""Kernels that take several rows at a time, against the same formulas in numpy."""

from operator import add
from typing import NamedTuple

import llvmlite.binding as llvm
import numpy as np
import pytest

from agrofmu_components.contract import Record, create_rows, entry_kernel, kernel, quantity
from agrofmu_components.runtime import machine_code
from agrofmu_components.runtime.columns import PADDING_ROWS, get_neighbour, iter_lanes, view_columns
from agrofmu_components.runtime.lanes import LANE_COUNT, is_all, is_any, reduce_lanes, select


class Cell(Record):
    offset: int = quantity("1", "first row of the table")
    position: float = quantity("1", "rows beyond it")
    weight: float = quantity("1", "0 in the padding")
    value: float = quantity("1", "a result")
    slope: float = quantity("1", "another result")


class Point(Record):
    x: float = quantity("1", "unused")
    y: float = quantity("1", "the value")


class Pair(NamedTuple):
    value: float
    slope: float


@kernel
def evaluate_cell(table, cell):
    position, previous = cell.position, get_neighbour(cell, -1).position
    tabulated = table[cell.offset + int(min(max(0.0, position), 3))].y
    is_inside = (position > 0) & (cell.offset < 2) | (position <= -1)
    outside = Pair(abs(-position) / 3 - previous, cell.offset)
    cell.value, cell.slope = select(is_inside, Pair(tabulated * position**2, 0.5), outside)


@entry_kernel
def evaluate_in_lanes(storage, table):
    total, maximum, is_negative, is_small = 0.0, 0.0, False, True
    for cell in iter_lanes(view_columns(storage)):
        evaluate_cell(table, cell)
        total = reduce_lanes(add, total, cell.weight * cell.value)
        maximum = max(maximum, cell.position)
        is_negative |= cell.position < 0
        is_small &= cell.position < 4
    return total, reduce_lanes(max, 0.0, maximum), int(is_any(is_negative)), int(is_all(is_small))


@entry_kernel
def evaluate_singly(storage, table):
    cells = view_columns(storage)
    for cell in cells:
        evaluate_cell(table, cell)
    return cells.value[len(cells) - 1], cells[0].slope


def create_inputs(row_count):
    generator = np.random.default_rng(row_count)
    storage, table = create_rows(Cell, row_count + PADDING_ROWS), create_rows(Point, 6)
    cells, table.y[:] = view_columns(storage), generator.uniform(1, 2, 6)
    cells.offset[:], cells.weight[:] = generator.integers(3, size=row_count), 1.0
    cells.position[:] = generator.uniform(-2, 5, row_count)
    return storage, table, cells


def compute_expected(table, cells):
    position, offset = cells.position, cells.offset
    tabulated = table.y[offset + np.clip(position, 0, 3).astype(int)]
    is_inside = (position > 0) & (offset < 2) | (position <= -1)
    outside = abs(position) / 3 - np.append(0, position[:-1])
    return np.where(is_inside, tabulated * position**2, outside), np.where(is_inside, 0.5, offset)


@pytest.mark.parametrize("row_count", [*range(1, 2 * LANE_COUNT + 2), 101])
def test_lanes_equal_scalars(row_count):
    storage, table, cells = create_inputs(row_count)
    values, slopes = compute_expected(table, cells)
    reductions = np.cumsum(values)[-1], max(*cells.position, 0), any(cells.position < 0)
    assert evaluate_in_lanes(storage, table) == (*reductions, all(cells.position < 4))
    np.testing.assert_array_equal([cells.value, cells.slope], [values, slopes])


def test_single_rows():
    storage, table, cells = create_inputs(7)
    values, slopes = compute_expected(table, cells)
    assert evaluate_singly(storage, table) == (values[-1], slopes[0])
    np.testing.assert_array_equal([cells.value, cells.slope], [values, slopes])


def test_python_views():
    storage, _, cells = create_inputs(7)
    expected = np.diff(cells.position, prepend=0)
    for cell in iter_lanes(view_columns(storage)):
        cell.value = cell.position - get_neighbour(cell, -1).position
    np.testing.assert_array_equal(cells.value, expected)


@pytest.mark.parametrize("features", [llvm.FeatureMap(), llvm.get_host_cpu_features()])
def test_portable_code_gives_same_bits(features, monkeypatch, tmp_path):
    monkeypatch.setenv("AGROFMU_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(machine_code, "_get_cpu", lambda: ("", ""))
    monkeypatch.setattr(machine_code, "_get_host_features", lambda: features)
    storage, table, cells = create_inputs(101)
    entry_kernel(evaluate_in_lanes)(storage, table)
    np.testing.assert_array_equal([cells.value, cells.slope], compute_expected(table, cells))
