"""`agrofmu optimise`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import click

from agrofmu.cli import forecast_options, options, study_options
from agrofmu.cli.exits import FAILED, handle_errors
from agrofmu.cli.forecast_options import ForecastOptions, open_forecast
from agrofmu.cli.options import open_scenario, report_compilation, split_pairs
from agrofmu.cli.study_options import print_output_location, show_study_progress


@click.command("optimise")
@options.scenario_argument
@click.option(
    "--parameter",
    "parameters",
    multiple=True,
    required=True,
    metavar="KEY=LOW:HIGH",
    help="A dose, date or other key to set, as in 0:200 or 05-15:07-01. May be repeated.",
)
@click.option(
    "--crop-price",
    "crop_prices",
    multiple=True,
    required=True,
    metavar="[CROP=]P",
    help="Per kg of dry yield. Repeat it for each crop.",
)
@click.option(
    "--nitrogen-price", type=float, required=True, metavar="P", help="Per kg of applied N."
)
@options.out_option
@click.option(
    "--water-price",
    type=float,
    default=0.0,
    metavar="P",
    help="Per m3 of water that is drawn for irrigation.",
)
@click.option(
    "--limit",
    "limits",
    multiple=True,
    metavar="NAME=MAX",
    help="A limit on a loss or an input, such as leachate_no3=50. May be repeated.",
)
@click.option(
    "--limit-fraction",
    default="1",
    metavar="F|mean",
    help="The fraction of years that must meet each limit, or their mean.",
)
@click.option(
    "--date", metavar="DATE", help="Optimise over a forecast from this day, not the years."
)
@forecast_options.weather_option
@forecast_options.observations_option
@forecast_options.uncertain_option
@forecast_options.members_option
@forecast_options.vary_option
@study_options.seed_option
@study_options.workers_option
@study_options.scheduler_option
@options.use_option
@options.set_option
@options.no_report_option
@handle_errors
def run_command(
    path: Path,
    parameters: Sequence[str],
    crop_prices: Sequence[str],
    nitrogen_price: float,
    out: Path,
    water_price: float,
    limits: Sequence[str],
    limit_fraction: str,
    date: str | None,
    weather: Sequence[Path],
    observations: Path | None,
    uncertain: Sequence[str],
    members: Path | None,
    vary: Sequence[str],
    seed: int,
    workers: int | None,
    scheduler: str | None,
    use: Sequence[str],
    settings: Sequence[str],
    no_report: bool,
) -> None:
    """Find the doses, dates or irrigation with the greatest expected margin."""
    example = "management.applications[1].nitrogen=0:200"
    bounds = split_pairs("--parameter", parameters, example=example)
    maxima = _parse_numbers("--limit", limits, example="leachate_no3=50")
    fraction = _parse_limit_fraction(limit_fraction)
    crop_price = _parse_crop_prices(crop_prices)
    forecast_input = ForecastOptions(weather, observations, uncertain, members, vary)
    if date is None and any(forecast_input):
        name = next(name for name, value in forecast_input._asdict().items() if value)
        raise click.BadParameter(f"--{name} describes a forecast, so it needs --date")

    from agrofmu.studies.optimisation.outcome import check_optimisation_directory
    from agrofmu.studies.optimisation.study import optimise_management

    plan = None if date is None else open_forecast(path, use, settings, date, forecast_input, seed)
    scenario = plan.scenario if plan else open_scenario(path, use, settings)
    check_optimisation_directory(out, scenario, plan, report=not no_report)
    report_compilation(scenario)
    with show_study_progress("Simulating", None, "runs") as on_progress:
        optimum = optimise_management(
            plan or scenario,
            bounds,
            crop_price=crop_price,
            nitrogen_price=nitrogen_price,
            water_price=water_price,
            limits=maxima,
            limit_fraction=fraction,
            workers=workers,
            scheduler=scheduler,
            on_progress=on_progress,
        )
    click.echo(optimum)
    optimum.save(out, report=not no_report)
    print_output_location(out, no_report)
    if not optimum.is_feasible:
        raise click.exceptions.Exit(FAILED)


def _parse_crop_prices(texts: Sequence[str]) -> float | dict[str, float]:
    if len(texts) == 1 and "=" not in texts[0]:
        return _parse_number("--crop-price", texts[0])
    return _parse_numbers("--crop-price", texts, example="maize=0.15")


def _parse_limit_fraction(text: str) -> float | Literal["mean"]:
    return "mean" if text.strip().lower() == "mean" else _parse_number("--limit-fraction", text)


def _parse_numbers(option: str, texts: Sequence[str], *, example: str) -> dict[str, float]:
    pairs = split_pairs(option, texts, example=example)
    return {name: _parse_number(option, text) for name, text in pairs.items()}


def _parse_number(option: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise click.BadParameter(
            f"{text!r} is not a number like 0.15 or 50", param_hint=option
        ) from None
