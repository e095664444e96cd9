"""The crop's variables by SWAP's names, with a value for each day."""

from collections.abc import Mapping
from enum import StrEnum
from functools import cached_property

import numpy as np
import pandas as pd

from agrofmu.results.days import get_output
from agrofmu.results.tables import RunTables
from agrofmu.swap.outputs.potential import simulate_potential_crop
from agrofmu_components.contract import FloatArray

NOT_USED = -99.99  # SWAP's value for the stage of grass, and for a crop factor that has no effect
_POTENTIAL_OF = {
    **{"PGASSPOT": "PGASS", "CPWDM": "CWDM", "CPWSO": "CWSO", "PWLV": "WLV", "PWST": "WST"},
    **{"PWRT": "WRT", "DWLVPOT": "DWLV", "DWSTPOT": "DWST", "DWRTPOT": "DWRT", "LAIPOT": "LAI"},
    **{"RDPOT": "RD", "PGRASSDM": "GRASSDM", "PMOWDM": "MOWDM", "PGRAZDM": "GRAZDM"},
    "PLOSSDM": "LOSSDM",
}
_RESIDUES = ("leaf_residue", "stem_residue", "storage_organ_residue", "root_residue")


class CropType(StrEnum):
    """SWAP's three crop types, by the name of the table that holds their options."""

    PRESCRIBED = "prescribed"
    WOFOST = "wofost"
    GRASS = "grass"


class CropDays:
    """The daily crop variables. As in SWAP, those that a crop type does not simulate are zero."""

    def __init__(self, result: RunTables) -> None:
        self._result, recording = result, result.recording
        ports = recording.interfaces["crop"].outputs
        self._outputs = {port.name: get_output(recording, port.name) for port in ports}
        self.season = self._outputs["season"].astype(int)
        self.has_crop = self._outputs["rooting_depth"] > 0
        tables = result.scenario.resolved().get("crops", {})
        self._tables = [tables[season.crop] for season in result.scenario.field.seasons]
        crop_types = ["", *(next(t for t in CropType if t in table) for table in self._tables)]
        self.crop_type = np.array(crop_types)[self.season]
        self._actual = self._compute_growth(self._outputs)
        self._actual |= self._compute_development() | self._compute_dead_matter()

    def get(self, name: str) -> FloatArray | None:
        """Return the daily values of a variable, or None if it is not a crop variable."""
        if name in _POTENTIAL_OF:
            return self._potential[_POTENTIAL_OF[name]]
        return self._actual.get(name)

    def accumulate(self, daily: FloatArray) -> FloatArray:
        """Return the cumulative sum of `daily` within each season."""
        return np.where(self.season > 0, pd.Series(daily).groupby(self.season).cumsum(), 0.0)

    @cached_property
    def _potential(self) -> dict[str, FloatArray]:
        if not np.isin(self.crop_type, [CropType.WOFOST, CropType.GRASS]).any():
            return self._actual | {"LAI": np.zeros(len(self.crop_type))}
        values = self._compute_growth(simulate_potential_crop(self._result))
        return values | {"LAI": np.where(self.crop_type == CropType.PRESCRIBED, 0.0, values["LAI"])}

    def _compute_growth(self, outputs: Mapping[str, FloatArray]) -> dict[str, FloatArray]:
        def select(name: str, *crop_types: CropType) -> FloatArray:
            is_simulated = np.isin(self.crop_type, crop_types or [CropType.WOFOST, CropType.GRASS])
            return np.where(is_simulated, outputs.get(name, 0.0), 0.0)

        def select_sward(name: str) -> FloatArray:
            return select(f"detail_sward_{name}", CropType.GRASS)

        grows = select("detail_conversion", CropType.WOFOST) > 0
        return {
            "LAI": outputs["leaf_area_index"],
            "RD": outputs["rooting_depth"],
            "PGASS": grows * select("detail_assimilation_capacity") + select_sward("assimilation"),
            "CWDM": select("aboveground_biomass", CropType.WOFOST),
            "CWSO": select("storage_organ_biomass", CropType.WOFOST),
            "WLV": select("leaf_biomass"),
            "WST": select("stem_biomass"),
            "WRT": select("root_biomass"),
            "DWLV": self.accumulate(grows * select("detail_leaf_death"))
            + select_sward("dead_leaves"),
            "DWST": self.accumulate(grows * select("detail_stem_death"))
            + select_sward("dead_stems"),
            "DWRT": self.accumulate(
                grows * select("detail_root_death") + select_sward("root_death")
            ),
            "GRASSDM": select("aboveground_biomass", CropType.GRASS),
            "MOWDM": self.accumulate(select("herbage_mown")),
            "GRAZDM": self.accumulate(select("herbage_grazed")),
            "LOSSDM": select_sward("wet_loss"),
        }

    def _compute_development(self) -> dict[str, FloatArray]:
        stage, field = self._outputs["development_stage"], self._result.scenario.field
        air = (self._result["min_temperature"] + self._result["max_temperature"]).to_numpy() / 2
        bases = [t.get(CropType.PRESCRIBED, {}).get("base_temperature", 0) for t in self._tables]
        degree_days = np.where(self.has_crop, np.maximum(air - self._to_daily(bases), 0), 0.0)
        summed = self.accumulate(degree_days)
        thermal_time = self.has_crop * self._outputs.get("detail_thermal_time", 0.0)
        factor = np.where(self.has_crop, NOT_USED, 0.0)
        for number, season in enumerate(field.seasons, start=1):
            traits, days = field.crops[season.crop], self.has_crop & (self.season == number)
            if traits.use_crop_factor:
                factor[days] = np.interp(stage[days], traits.crop_factor.x, traits.crop_factor.y)
        return {
            "DVS": np.where(self.crop_type == CropType.GRASS, NOT_USED, stage),
            "TSUM": np.where(self.crop_type == CropType.WOFOST, thermal_time, summed),
            "HEIGHT": self._outputs["crop_height"],
            "CRPFAC": factor,
            "DAYCRP": self.accumulate(np.ones(len(stage))),
        }

    def _compute_dead_matter(self) -> dict[str, FloatArray]:
        senescence = (
            table.get(CropType.WOFOST, {}).get("senescence", {}) for table in self._tables
        )
        fractions = [options.get("leaves_shed", 0) for options in senescence]
        shed = self._to_daily(fractions) * self._actual["DWLV"]
        is_harvest = self.has_crop & (self._outputs["standing_biomass"] == 0)
        return {
            "DWSO": np.zeros(len(shed)),
            "DWLVSOIL": shed,
            "DWLVCROP": self._actual["DWLV"] - shed,
            "HARLOSORM": is_harvest * sum(self._outputs[name] for name in _RESIDUES),
        }

    def _to_daily(self, by_season: list[float]) -> FloatArray:
        return np.take([0.0, *by_season], self.season)
