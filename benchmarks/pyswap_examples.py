"""pySWAP's examples through agrofmu-swap and through SWAP: `python benchmarks/pyswap_examples.py`.

It needs pySWAP, `agrofmu-swap` on the PATH, and SWAP_EXE. Both examples read local files alone,
and the executable that pySWAP has installed is left as it is.
"""

import shutil
import sys
import tempfile
from typing import Any
from unittest import mock

import pyswap
from swap_program import get_executable

EXAMPLES = ("hupselbrook", "grassgrowth")
STATES = ("GWL", "PGRASSDM", "GRASSDM", "PMOWDM", "MOWDM")


def run_example(example: str, program: str) -> Any:
    with (
        tempfile.TemporaryDirectory() as directory,
        mock.patch("pyswap.model.model.get_swap", return_value=program),
    ):
        return pyswap.testcase.get(example).run(directory, silence_warnings=True)


def main(command: str) -> None:
    print("| example | column, by year | agrofmu | SWAP |\n|---|---|---|---|")
    for example in EXAMPLES:
        actual, swap = run_example(example, command), run_example(example, get_executable())
        if set(actual.output) != set(swap.output) or not actual.csv.index.equals(swap.csv.index):
            sys.exit(f"{example}: the files or their dates differ")
        for name in swap.csv:
            statistic = "max" if name in STATES else "sum"
            years = (item.csv[name].resample("YE").agg(statistic) for item in (actual, swap))
            cells = (" ".join(f"{value:.5g}" for value in item.round(1)) for item in years)
            print(f"| {example} | {name}, {statistic} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(shutil.which("agrofmu-swap") or sys.exit("agrofmu-swap is not on the PATH"))
