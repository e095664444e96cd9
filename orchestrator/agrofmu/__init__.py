"""Soil water, soil nitrogen and crop growth as exchangeable FMUs, coupled day by day."""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from agrofmu.errors import InputError as InputError
    from agrofmu.errors import RunError as RunError
    from agrofmu.footprint.assessment import footprint as footprint
    from agrofmu.results.result import Result as Result
    from agrofmu.scenario.scenario import Scenario as Scenario
    from agrofmu.simulation.loading import load as load
    from agrofmu.simulation.running import run as run
    from agrofmu.simulation.simulation import Simulation as Simulation
    from agrofmu.studies.calibration.study import calibrate as calibrate
    from agrofmu.studies.comparison.study import compare_scenarios as compare_scenarios
    from agrofmu.studies.ensemble.study import ensemble as ensemble
    from agrofmu.studies.forecast.study import run_forecast as run_forecast
    from agrofmu.studies.optimisation.study import optimise_management as optimise_management
    from agrofmu.studies.sensitivity.study import sensitivity as sensitivity
    from agrofmu.studies.yield_gap import yield_gap as yield_gap
else:
    # Imported on first use, so that a command loads only the libraries that it needs.
    __getattr__, __dir__, __all__ = lazy_loader.attach(
        __name__,
        submodules=["footprint"],  # a package that is callable as its function `footprint`
        submod_attrs={
            "errors": ["InputError", "RunError"],
            "results.result": ["Result"],
            "scenario.scenario": ["Scenario"],
            "simulation.loading": ["load"],
            "simulation.running": ["run"],
            "simulation.simulation": ["Simulation"],
            "studies.calibration.study": ["calibrate"],
            "studies.comparison.study": ["compare_scenarios"],
            "studies.ensemble.study": ["ensemble"],
            "studies.forecast.study": ["run_forecast"],
            "studies.optimisation.study": ["optimise_management"],
            "studies.sensitivity.study": ["sensitivity"],
            "studies.yield_gap": ["yield_gap"],
        },
    )
