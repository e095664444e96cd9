"""The arguments that describe a forecast, which `forecast` and `optimise` share."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import click

from agrofmu.cli.options import PATH, open_scenario, split_pairs
from agrofmu.cli.study_options import parse_levels

if TYPE_CHECKING:
    from agrofmu.studies.forecast.plan import ForecastPlan

weather_option = click.option(
    "--weather",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="A weather forecast: one member, or several by a column member. May be repeated.",
)
observations_option = click.option(
    "--observations",
    type=PATH,
    metavar="FILE.csv",
    help="Leaf area, soil water and mineral N by date, to assimilate.",
)
uncertain_option = click.option(
    "--uncertain",
    multiple=True,
    metavar="KEY=LOW:HIGH",
    help="A parameter that differs between members, such as by 80%:120%. May be repeated.",
)
members_option = click.option(
    "--members",
    type=PATH,
    metavar="FILE.csv",
    help="Values of scenario keys for the members, such as the samples of a calibration.",
)
vary_option = click.option(
    "--vary",
    multiple=True,
    metavar="KEY=A,B,...",
    help="Run all members with each value, as in use.nitrogen=soil-n,wave. May be repeated.",
)


class ForecastOptions(NamedTuple):
    """The options as they were typed."""

    weather: Sequence[Path]
    observations: Path | None
    uncertain: Sequence[str]
    members: Path | None
    vary: Sequence[str]


def open_forecast(
    path: Path,
    use: Sequence[str],
    settings: Sequence[str],
    date_text: str,
    options: ForecastOptions,
    seed: int,
) -> "ForecastPlan":
    """Load the scenario at `path` as `open_scenario` does, and plan its forecast."""
    bounds = split_pairs("--uncertain", options.uncertain, example="fertility.active_share=0.1:0.3")
    pairs = split_pairs("--vary", options.vary, example="use.nitrogen=soil-n,wave")

    from agrofmu.files.schema import to_date
    from agrofmu.studies.forecast.plan import plan_forecast
    from agrofmu.studies.forecast.supplied import load_for_forecast, read_supplied_weather

    date = to_date(date_text)
    supplied = read_supplied_weather(options.weather, date)
    loader = functools.partial(load_for_forecast, date, supplied)
    return plan_forecast(
        open_scenario(path, use, settings, loader),
        date,
        supplied,
        observations=options.observations,
        parameters=bounds or None,
        members=options.members,
        vary={key: parse_levels(key, text) for key, text in pairs.items()},
        seed=seed,
    )
