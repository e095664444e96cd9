"""Errors at the measured sites: `python benchmarks/measured_sites.py DATA_DIRECTORY`.

DATA_DIRECTORY holds a git clone of each source under its own name, such as DATA_DIRECTORY/ApsimX.
The modules of `sites` name the sources. A site is skipped with a message if its source is missing,
or if agrofmu rejects its scenario with the given options.
"""

import argparse
import logging
import sys
import tomllib
from pathlib import Path
from typing import Any

import pandas as pd
from sites import Site, compare_site, compute_errors, compute_scores, list_sites, load_site
from sites.common.statistics import TARGETS

from agrofmu import InputError

NITROGEN_MODELS = ("soil-n", "wave", "ecofert")


def parse_assignment(text: str) -> tuple[str, Any]:
    """Return the key and value of KEY=VALUE. A VALUE that is not valid TOML is a string."""
    key, value = text.split("=", 1)
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key, value


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_directory", type=Path, metavar="DATA_DIRECTORY")
    parser.add_argument("--site", action="append", choices=list_sites(), help="default: all")
    for option, metavar, description in (
        ("--use", "ROLE=NAME", "a model; without one for nitrogen, all three are run"),
        ("--set", "KEY=VALUE", "a scenario value for every site"),
    ):
        parser.add_argument(
            option,
            action="append",
            default=[],
            type=parse_assignment,
            metavar=metavar,
            help=description,
        )
    parser.add_argument("--out", type=Path, help="a CSV file for all pairs of values")
    return parser.parse_args()


def compute_peer_errors(site: Site, pairs: pd.DataFrame) -> pd.DataFrame:
    """Return the errors of the site's peer model, for the quantities that it has."""
    errors = compute_errors(pairs, "peer")
    for quantity, error in site.peer_errors.items():
        errors.loc[(site.name, quantity), "relative_rmse"] = error
    return errors


def format_error(row: pd.Series, missing_text: str) -> str:
    if pd.notna(row.bias):
        return f"{row.relative_rmse:.0f} ({row.bias:+.0f})"
    if pd.notna(row.relative_rmse):
        return f"{row.relative_rmse:.0f}"
    if pd.notna(row.rmse):
        return f"{row.rmse:.2f} ({row.simulated - row.measured:+.2f})"
    return missing_text


def print_errors(site: Site, errors: dict[str, pd.DataFrame]) -> None:
    table = errors["peer"][["count", "measured"]].round(2)
    for model, model_errors in errors.items():
        missing_text = "" if model == "peer" else "not simulated"
        table[model] = [format_error(row, missing_text) for _, row in model_errors.iterrows()]
    table = table.droplevel("site").rename(columns={"peer": site.peer_name}).rename_axis(None)
    print(f"\n{site.name}\n{table.to_string()}", flush=True)


def print_scores(errors: list[dict[str, pd.DataFrame]]) -> None:
    scores = pd.DataFrame(
        {model: compute_scores(pd.concat(item[model] for item in errors)) for model in errors[0]}
    )
    for criterion, table in scores.groupby(level="criterion", sort=False):
        target = TARGETS[str(criterion)]
        number_format = "{:.0f}" if target > 10 else "{:.2f}"
        text = table.droplevel("criterion").map(number_format.format, na_action="ignore")
        text = text.astype(object).fillna({"peer": ""}).fillna("not simulated").rename_axis(None)
        print(f"\n{criterion}; target: {target}\n{text.to_string()}")


def main() -> None:
    arguments = parse_arguments()
    logging.disable(logging.WARNING)  # Notes on the sources' files would interrupt the tables.
    use, values = dict(arguments.use), dict(arguments.set)
    models = [name for role, name in arguments.use if role == "nitrogen"] or NITROGEN_MODELS
    print("Relative RMSE (bias) in % of the measured mean; for a carbon change, in its own unit")
    all_pairs, all_errors = [], []
    for name in arguments.site or list_sites():
        try:
            site = load_site(name, arguments.data_directory)
            pairs = {
                model: compare_site(site, use | {"nitrogen": model}, values) for model in models
            }
        except (FileNotFoundError, InputError) as error:
            print(f"\n{name} is skipped: {error}", file=sys.stderr)
            continue
        errors = {model: compute_errors(table) for model, table in pairs.items()}
        errors["peer"] = compute_peer_errors(site, pairs[models[0]])
        print_errors(site, errors)
        all_pairs += [table.assign(nitrogen_model=model) for model, table in pairs.items()]
        all_errors.append(errors)
    if not all_pairs:
        raise SystemExit("Every selected site was skipped")
    if arguments.out:
        pd.concat(all_pairs).to_csv(arguments.out, index=False)
    print_scores(all_errors)


if __name__ == "__main__":
    main()
