"""One season of soybean at Zavalla, Argentina: `python benchmarks/zavalla.py PROJECT`.

PROJECT is the SWAP project of field 35e that came with Groenendijk et al. (2016). The measured
yield is read from the directory `observed` beside it.
"""

import argparse
from pathlib import Path

import pandas as pd
from sites.cranendonck import compute_yearly_sums, select_default_models

import agrofmu


def main(path: Path) -> None:
    project = agrofmu.load(path)
    observed = pd.read_csv(path.parent / "observed" / "obs.yield.csv.txt", comment="#")
    yields = {"measured": observed["value"].item()}
    deposition = compute_yearly_sums(project).n_deposition
    for name, field in {
        "report": project,
        "defaults": project.with_values(select_default_models(project, "soybean", deposition)),
    }.items():
        yields[name] = agrofmu.run(field, in_process=True).seasons["yield"].item()
    print(f"Dry yield in kg/ha\n{pd.Series(yields).round().to_string()}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", type=Path, metavar="PROJECT", help="its .swp file")
    main(parser.parse_args().project)
