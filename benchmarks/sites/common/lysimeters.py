"""Bare microlysimeters, 20 cm deep, as ZALF publishes them for MONICA's tests.

Source: github.com/zalf-rpm/microlysimeter, compiled by R. Escueta and M. Berg-Mohnicke. It names
neither the people who took the samples nor the former use of the soils. No N is applied.
The first sample of each series is left out, since it depends on the unknown initial state.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from sites.common.repository import Repository
from sites.common.samplers import sum_periods
from sites.common.site import Measurement, Quantity, Site, Table, Treatment

WEATHER_COLUMNS = {
    "iso-date": "date",
    "globrad": "radiation",
    "precip": "rain",
    "relhumid": "relative_humidity",
}
MEASURED_FILES = {
    Quantity.LEACHING: ("nleach_measured.csv", "nitrate_leaching"),
    Quantity.PERCOLATION: ("waterleach_measured.csv", "percolation"),
}


def build_lysimeters(
    data_directory: Path,
    name: str,
    paths: Sequence[str],
    weather_file: str,
    monica_errors: Mapping[Quantity, float],
) -> Site:
    """Return the site `name`, with a treatment for each directory of `paths`.

    `monica_errors` is the relative RMSE in % by quantity, from the statistics that
    github.com/zalf-rpm/monica_validation gives for MONICA 3.7.4. Its evaporation is set by site.
    """
    repository = Repository(data_directory, "zalf-rpm/microlysimeter")
    weather = repository.read_csv(f"{paths[0]}/{weather_file}", skiprows=[1])
    weather = weather.rename(columns=WEATHER_COLUMNS).drop(columns="tavg")
    treatments, measurements = {}, []
    for path in paths:
        lysimeter = path.split("/")[1]
        for quantity, (file, output) in MEASURED_FILES.items():
            table = repository.read_csv(file, index_col="date", parse_dates=True)
            measured = table[table.site == lysimeter]["mean"]
            sampler = partial(sum_periods, name=output, start=measured.index[0])
            measurements.append(Measurement(quantity, lysimeter, measured.iloc[1:], sampler))
        parameters = repository.read_json(f"{path}/site-min.json")["SiteParameters"]
        values = {
            "start": measured.index[0].date(),
            "end": measured.index[-1].date(),
            "site": {"latitude": parameters["Latitude"]},
            "weather": {"fill_gaps": 5},
            "soil": {"horizons": [_build_horizon(parameters["SoilProfileParameters"][0])]},
        }
        treatments[lysimeter] = Treatment(values, weather)
    return Site(name, treatments, measurements, peer_name="MONICA", peer_errors=monica_errors)


def _build_horizon(layer: Table) -> Table:
    horizon = {
        "bottom": 20,
        "sand": layer["Sand"],
        "clay": layer["Clay"],
        "organic_carbon": layer["SoilOrganicCarbon"][0] / 100,
        # Assumption: the raw density, where no bulk density is given.
        "bulk_density": (layer.get("SoilBulkDensity") or layer["SoilRawDensity"])[0],
    }
    if "CN" in layer:
        horizon |= {"organic_n": horizon["organic_carbon"] / layer["CN"], "ph": layer["pH"]}
    return horizon
