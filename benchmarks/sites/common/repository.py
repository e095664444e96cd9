"""Read files from the last commit of a git clone, which may be bare."""

import io
import json
import subprocess
from pathlib import Path
from typing import Any

import pandas as pd


class Repository:
    """The clone of github.com/OWNER/NAME at `data_directory`/NAME."""

    def __init__(self, data_directory: Path, full_name: str) -> None:
        self.path = data_directory / full_name.split("/")[1]
        if not self.path.is_dir():
            raise FileNotFoundError(f"{self.path} must be a clone of github.com/{full_name}")

    def run_git(self, *arguments: str) -> bytes:
        """Return the output of git with `arguments`."""
        return subprocess.check_output(["git", "-C", self.path, *arguments])

    def read_bytes(self, path: str) -> bytes:
        return self.run_git("show", f"HEAD:{path}")

    def read_lines(self, path: str) -> list[str]:
        return self.read_bytes(path).decode("latin-1").splitlines()

    def read_json(self, path: str) -> Any:
        return json.loads(self.read_bytes(path))

    def read_csv(self, path: str, **options: Any) -> pd.DataFrame:
        table: pd.DataFrame = pd.read_csv(io.BytesIO(self.read_bytes(path)), **options)
        return table

    def read_sheets(self, path: str, *sheet_names: str) -> dict[str, pd.DataFrame]:
        """Return the sheets `sheet_names` of the workbook at `path`, by name."""
        with pd.ExcelFile(io.BytesIO(self.read_bytes(path))) as workbook:
            return {name: pd.read_excel(workbook, name) for name in sheet_names}
