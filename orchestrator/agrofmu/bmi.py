"""A field behind the Basic Model Interface 2.0 (Hutton et al. 2020)."""

import contextlib
import math
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np
import numpy.typing as npt

from agrofmu.files.keys import suggest_name
from agrofmu.master.selection import DETAIL_PREFIX, list_profile_names
from agrofmu.scenario.scenario import Scenario
from agrofmu.simulation.input_overrides import CORRECTION_INPUTS
from agrofmu.simulation.loading import to_scenario
from agrofmu.simulation.open_inputs import is_host_input
from agrofmu.simulation.simulation import Simulation
from agrofmu.simulation.summaries import HARVEST_FLOW, iter_summaries
from agrofmu_components.contract import FloatArray, InputError, RunError

__all__ = ["Field"]

Array = npt.NDArray[Any]

_SCALAR_GRID, _SOIL_GRID = 0, 1  # any other array is on the grid whose number is 1 + its length
_TIME_TOLERANCE = 1e-9  # d, of a host's clock


class _Variable(NamedTuple):
    unit: str
    grid: int
    ports: list[str]
    values: FloatArray  # the host's view, which it may modify
    applied: FloatArray  # the simulation's values


class _BufferedSimulation(Simulation):
    """A simulation whose variables are mirrored in arrays with fixed addresses."""

    scenario: Scenario

    def __init__(self, path: str | Path) -> None:
        super().__init__(to_scenario(path), in_process=True)
        wiring, count = self._master.wiring, self._master.wiring.output_count
        self.time, self.end_time = 0.0, float(self._master.day_count)  # d
        columns: dict[str, list[int]] = {}
        for column in wiring.column.values():
            columns.setdefault(wiring.ports[column].variable, []).append(column)
        exposed = [name for name in columns if self._is_exposed(name, columns[name][0] < count)]
        self.outputs = tuple(name for name in exposed if columns[name][0] < count)
        states = (name for name in self.outputs if CORRECTION_INPUTS.get(name) in columns)
        self.inputs = (*(name for name in exposed if name not in self.outputs), *states)
        # The elements of an array are scattered on the bus, and contiguous here.
        self._columns = np.array([column for name in exposed for column in columns[name]])
        self._applied = self._master.last_bus[self._columns]
        self._values = self._applied.copy()
        profiles = list_profile_names(self._master.interfaces, len(self.scenario.field.grid))
        self.variables: dict[str, _Variable] = {}
        end = 0
        for name in exposed:
            ports = [wiring.ports[column] for column in columns[name]]
            rows, end = slice(end, end + len(ports)), end + len(ports)
            grid = _SCALAR_GRID if ports[0].index is None else 1 + len(ports)
            self.variables[name] = _Variable(
                ports[0].quantity.unit or "1",
                _SOIL_GRID if name in profiles else grid,
                [port.name for port in ports],
                self._values[rows],
                self._applied[rows],
            )
            self.variables[name].values.flags.writeable = name in self.inputs
        self._add_summaries()

    def advance_to(self, time: float) -> None:
        """Simulate each day that ends at or before `time`, in d."""
        if self._values.tobytes() != self._applied.tobytes():  # written through a pointer
            for name in self.inputs:
                self.apply_input(name)
        first_day = self._master.day
        try:
            self.step(math.floor(time + _TIME_TOLERANCE) - first_day)
        finally:
            if (day := self._master.day) > first_day:
                self._update_summaries(self._master.rows[first_day + 1 : day + 1])
                self._values[:] = self._applied[:] = self._master.last_bus[self._columns]
                self.time = float(day)
        self.time = time

    def apply_input(self, name: str) -> None:
        """Pass the host's changes to the simulation. If one is rejected, restore all values."""
        _, _, ports, values, applied = self.variables[name]
        if values.tobytes() == applied.tobytes():
            return
        count = len(self._due_overrides)
        try:
            for index in (values.view(np.int64) != applied.view(np.int64)).nonzero()[0].tolist():
                self[ports[index]] = float(values[index])
        except (InputError, RunError):
            del self._due_overrides[count:]
            values[:] = applied
            raise
        applied[:] = values

    def _add_summaries(self) -> None:
        wiring = self._master.get_recording().wiring
        ports = wiring.ports[: wiring.output_count]
        scalars = {p.name: p.quantity for p in ports if p.index is None and p.name in self.outputs}
        summaries = list(iter_summaries(scalars))
        values, sum_count = np.zeros(len(summaries)), sum(item.is_sum for item in summaries)
        columns = np.array([wiring.column[summary.source] for summary in summaries], int)
        self._sums, self._last_harvest = np.split(values, [sum_count])
        self._sum_columns, self._harvest_columns = np.split(columns, [sum_count])
        self._harvest_flow = wiring.column.get(HARVEST_FLOW, 0)  # unused if there is none
        for index, (name, quantity, *_) in enumerate(summaries):
            view = values[index : index + 1]
            view.flags.writeable = False
            self.variables[name] = _Variable(quantity.unit or "1", _SCALAR_GRID, [], view, view)
            self.outputs += (name,)

    def _update_summaries(self, rows: FloatArray) -> None:
        for row in rows:  # day by day, so that the sums do not depend on the host's steps
            self._sums += row[self._sum_columns]
            if row[self._harvest_flow] > 0:
                self._last_harvest[:] = row[self._harvest_columns]

    def _is_exposed(self, name: str, is_output: bool) -> bool:
        """Return whether a host sees `name`. A state is corrected through its output's name."""
        if name in CORRECTION_INPUTS.values() or name.startswith(DETAIL_PREFIX):
            return False
        return is_output or is_host_input(name, self.scenario.field)


class Field:
    """One field, stepped by days. `initialize` takes a scenario file or a SWAP project.

    Time is in days from 00:00 of the first day. Outputs show the last day that has ended. An input
    holds until it is set again, and a state that is set is corrected before the next day.
    """

    _simulation: _BufferedSimulation | None = None

    def initialize(self, config_file: str | Path) -> None:
        self.finalize()
        self._simulation = _BufferedSimulation(config_file)

    def update(self) -> None:
        run = self._run
        if run.finished:
            raise InputError(f"the run has ended, at time {run.end_time:g}")
        run.advance_to(min(run.time + self.get_time_step(), run.end_time))

    def update_until(self, time: float) -> None:
        start, end = self._run.time, self.get_end_time()
        if not start - _TIME_TOLERANCE <= time <= end + _TIME_TOLERANCE:
            raise InputError(f"time = {time:g}: must be from {start:g} to {end:g} d")
        self._run.advance_to(min(max(float(time), start), end))

    def finalize(self) -> None:
        if self._simulation:
            self._simulation.close()
        self._simulation = None

    def get_component_name(self) -> str:
        return "agrofmu"

    def get_input_item_count(self) -> int:
        return len(self._run.inputs)

    def get_output_item_count(self) -> int:
        return len(self._run.outputs)

    def get_input_var_names(self) -> tuple[str, ...]:
        return self._run.inputs

    def get_output_var_names(self) -> tuple[str, ...]:
        return self._run.outputs

    def get_var_grid(self, name: str) -> int:
        return self._get_variable(name).grid

    def get_var_type(self, name: str) -> str:
        return str(self._get_variable(name).values.dtype)

    def get_var_units(self, name: str) -> str:
        return self._get_variable(name).unit

    def get_var_itemsize(self, name: str) -> int:
        return self._get_variable(name).values.itemsize

    def get_var_nbytes(self, name: str) -> int:
        return self._get_variable(name).values.nbytes

    def get_var_location(self, name: str) -> str:
        self._get_variable(name)
        return "node"

    def get_start_time(self) -> float:
        return 0.0

    def get_current_time(self) -> float:
        return self._run.time

    def get_end_time(self) -> float:
        return self._run.end_time

    def get_time_step(self) -> float:
        return 1.0

    def get_time_units(self) -> str:
        return "d"

    def get_value(self, name: str, dest: Array) -> Array:
        return _fill_array(dest, self._get_variable(name).values)

    def get_value_ptr(self, name: str) -> FloatArray:
        """Return a live view of a variable. Writes to an input are validated at the next update.

        Args:
            name: The name of an input or output.
        """
        return self._get_variable(name).values

    def get_value_at_indices(self, name: str, dest: Array, inds: Array) -> Array:
        return _fill_array(dest, self._get_variable(name).values[inds])

    def set_value(self, name: str, src: Array) -> None:
        self._set_elements(name, slice(None), len(self._get_variable(name).values), src)

    def set_value_at_indices(self, name: str, inds: Array, src: Array) -> None:
        self._set_elements(name, np.ravel(inds), np.size(inds), src)

    def get_grid_type(self, grid: int) -> str:
        return "rectilinear" if self.get_grid_rank(grid) else "scalar"

    def get_grid_rank(self, grid: int) -> int:
        self._get_nodes(grid)
        return int(grid != _SCALAR_GRID)

    def get_grid_size(self, grid: int) -> int:
        return len(self._get_nodes(grid))

    def get_grid_node_count(self, grid: int) -> int:
        return self.get_grid_size(grid)

    def get_grid_shape(self, grid: int, shape: Array) -> Array:
        shape[: self.get_grid_rank(grid)] = self.get_grid_size(grid)
        return shape

    def get_grid_x(self, grid: int, x: Array) -> Array:
        """Fill `x` with the depths of the compartments' centres in cm, or with indices from 1.

        Args:
            grid: The grid identifier. Only the soil grid has depths.
            x: An array with one element per node.
        """
        return _fill_array(x, self._get_nodes(grid))

    def get_grid_y(self, grid: int, y: Array) -> Array:
        _raise_undefined("second dimension")

    def get_grid_z(self, grid: int, z: Array) -> Array:
        _raise_undefined("third dimension")

    def get_grid_spacing(self, grid: int, spacing: Array) -> Array:
        _raise_undefined("uniform spacing")

    def get_grid_origin(self, grid: int, origin: Array) -> Array:
        _raise_undefined("uniform spacing")

    def get_grid_edge_count(self, grid: int) -> int:
        _raise_undefined("edges")

    def get_grid_edge_nodes(self, grid: int, edge_nodes: Array) -> Array:
        _raise_undefined("edges")

    def get_grid_face_count(self, grid: int) -> int:
        _raise_undefined("faces")

    def get_grid_face_edges(self, grid: int, face_edges: Array) -> Array:
        _raise_undefined("faces")

    def get_grid_face_nodes(self, grid: int, face_nodes: Array) -> Array:
        _raise_undefined("faces")

    def get_grid_nodes_per_face(self, grid: int, nodes_per_face: Array) -> Array:
        _raise_undefined("faces")

    @property
    def _run(self) -> _BufferedSimulation:
        if self._simulation is None:
            raise RunError("the field is not initialized")
        return self._simulation

    def _get_variable(self, name: str) -> _Variable:
        if name not in (variables := self._run.variables):
            raise KeyError(f"unknown variable {name}; {suggest_name(name, variables)}")
        return variables[name]

    def _set_elements(self, name: str, indices: Array | slice, count: int, source: Array) -> None:
        values, source = self._get_variable(name).values, np.asarray(source).ravel()
        if name not in self._run.inputs:
            raise InputError(f"{name} is not an input; choose from {', '.join(self._run.inputs)}")
        if source.size != count:
            raise InputError(f"{name} needs {count} values, not {source.size}")
        values[indices] = source
        self._run.apply_input(name)

    def _get_nodes(self, grid: int) -> FloatArray:
        if grid == _SOIL_GRID:
            return self._run.scenario.field.grid.centre
        for variable in self._run.variables.values():
            if variable.grid == grid:
                return np.arange(1.0, len(variable.values) + 1)
        raise KeyError(f"unknown grid {grid}")


def _fill_array(target: Array, values: FloatArray) -> Array:
    if target.size != values.size:
        raise InputError(f"the array must have {values.size} elements, not {target.size}")
    target[...] = values.reshape(target.shape)
    return target


def _raise_undefined(feature: str) -> NoReturn:
    raise NotImplementedError(f"the grids of a field have no {feature}")


with contextlib.suppress(ImportError):  # some hosts check for an instance of `Bmi`
    import bmipy

    bmipy.Bmi.register(Field)
