"""The columns of .om1, .om2 and .nba, by SWAP's names, for the days on which WOFOST grew a crop."""

from collections.abc import Sequence

import numpy as np

from agrofmu.files.dates import to_day_of_year
from agrofmu.files.time_table import TimeTable
from agrofmu.master.recording import Recording
from agrofmu.results.days import list_days
from agrofmu.results.soil_n.soil_table import Columns, DailyValues
from agrofmu_components.contract import FloatArray

_ORGANS = {"lv": "leaf", "st": "stem", "so": "storage_organ", "rt": "root"}
_GROWING = "detail_conversion"  # is zero on all other days
_ALIASES = {"detail_storage_organ_n": "storage_organ_n"}
_ALWAYS_ZERO = ("detail_storage_organ_death", "detail_storage_organ_n_planted")


class _CropDays:
    """Any variable of a recording, on the days on which a crop grew."""

    def __init__(self, recording: Recording) -> None:
        self._values = DailyValues(recording)
        self.days = np.flatnonzero(self._values[_GROWING] > 0)
        rows = np.arange(len(self.days))
        first_rows = np.maximum.accumulate(np.where(self["biomass_planted"] > 0, rows, 0))
        self.age = rows - first_rows  # days since the first of its season

    def __getitem__(self, name: str) -> FloatArray:
        if name in _ALWAYS_ZERO:
            return np.zeros(len(self.days))
        return self._values[_ALIASES.get(name, name)][self.days]

    def accumulate(self, names: Sequence[str]) -> Columns:
        """Return each season's running totals, compensated so that a balance of them closes."""
        totals = np.column_stack([self[name] for name in names])
        errors = np.zeros_like(totals)
        for age in range(1, self.age.max(initial=0) + 1):
            rows = np.flatnonzero(self.age == age)
            before, addition = totals[rows - 1], totals[rows] - errors[rows - 1]
            totals[rows] = after = before + addition
            errors[rows] = (after - before) - addition
        return dict(zip(names, totals.T, strict=True))


def build_crop_tables(recording: Recording) -> dict[str, TimeTable]:
    """Return the tables by file suffix; none if the crop model lacks the detail outputs."""
    if _GROWING not in recording.wiring.column:
        return {}
    crop = _CropDays(recording)
    dates = list_days(recording)[crop.days]
    stage = {
        "Daynr": to_day_of_year(dates),
        "Daycrp": crop.age + 1.0,
        "DVS": crop["development_stage"],
        "TSUM": crop["detail_thermal_time"],
    }
    tables = {"om1": _tabulate_om1(crop), "om2": _tabulate_om2(crop), "nba": _tabulate_nba(crop)}
    return {suffix: TimeTable.from_columns(dates, stage | item) for suffix, item in tables.items()}


def _tabulate_om1(crop: _CropDays) -> Columns:
    """Return the .om1 columns. As in SWAP, and unlike the report, OM columns are assimilates."""
    gross, maintenance = crop["detail_gross_assimilation"], crop["detail_maintenance_respiration"]
    organs = {"roots": "root", "leaves": "leaf", "stems": "stem", "storage": "storage_organ"}
    used = {
        f"OM{label}": crop[f"detail_{organ}_growth"] / crop["detail_conversion"]
        for label, organ in organs.items()
    }
    return {
        "gass": gross,
        "mres": maintenance,
        **used,
        "dmi": crop["biomass_growth"],
        "cvf": crop["detail_conversion"],
        "OMcheck": gross - maintenance - sum(used.values()),
    }


def _tabulate_om2(crop: _CropDays) -> Columns:
    living = {f"w{label}": crop[f"{organ}_biomass"] for label, organ in _ORGANS.items()}
    growth = {f"gr{label}": crop[f"detail_{organ}_growth"] for label, organ in _ORGANS.items()}
    death = {f"dr{label}": crop[f"detail_{organ}_death"] for label, organ in _ORGANS.items()}
    total = np.sum(list(living.values()), axis=0)
    before = np.where(crop.age > 0, np.roll(total, 1), crop["biomass_planted"])
    change = total - before - crop["biomass_correction"]
    error = change - sum(growth.values()) + sum(death.values())
    return {"storagediff": change, **living, **growth, **death, "ombalan": error}


def _tabulate_nba(crop: _CropDays) -> Columns:
    organs = {label.upper(): _ORGANS[label] for label in ("lv", "st", "rt", "so")}
    gains = {"NUPTT": "n_uptake", "NFIXTT": "n_fixation"}
    gains |= {f"AN{label}I": f"detail_{organ}_n_planted" for label, organ in organs.items()}
    losses = {f"NLOSS{n[0].upper()}": f"detail_{n}_n_death" for n in ("leaf", "root", "stem")}
    totals = crop.accumulate([*gains.values(), *losses.values(), "crop_n_correction"])
    gained = {column: totals[name] for column, name in gains.items()}
    stored = {f"AN{label}": crop[f"detail_{organ}_n"] for label, organ in organs.items()}
    stored |= {column: totals[name] for column, name in losses.items()}
    error = totals["crop_n_correction"] + sum(gained.values()) - sum(stored.values())
    return {**gained, **stored, "NBALAN": error, "NNI": crop["nitrogen_nutrition_index"]}
