"""An experiment file: its treatments, and the rows that each one's factor levels select."""

import dataclasses
import datetime
import functools
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from agrofmu.dssat.syntax import DEFAULT_REFERENCE_YEAR, Header, Row, read_sections
from agrofmu.files.paths import resolve_path
from agrofmu_components.contract import InputError

# For each factor: its section, and one identifying column for each table of that section.
_FACTORS = {
    "CU": ("CULTIVARS", ("CR",)),
    "FL": ("FIELDS", ("WSTA", "XCRD", "PMALB", "BDWD")),
    "SA": ("SOIL ANALYSIS", ("SADAT", "SABL")),
    "IC": ("INITIAL CONDITIONS", ("PCR", "ICBL")),
    "MP": ("PLANTING DETAILS", ("PDATE",)),
    "MI": ("IRRIGATION AND WATER MANAGEMENT", ("EFIR", "IDATE", "IRSPC")),
    "MF": ("FERTILIZERS", ("FDATE",)),
    "MR": ("RESIDUES AND ORGANIC FERTILIZER", ("RDATE",)),
    "MC": ("CHEMICAL APPLICATIONS", ("CDATE",)),
    "MT": ("TILLAGE AND ROTATIONS", ("TDATE",)),
    "ME": ("ENVIRONMENT MODIFICATIONS", ("ODATE",)),
    "MH": ("HARVEST DETAILS", ("HDATE",)),
    "SM": ("SIMULATION CONTROLS", ()),
}
_TREATMENT_HEADER = Header(f"@N {' '.join(_FACTORS)} TNAME")
_REQUIRED_SWITCHES = ("START", "WATER", "NITRO", "IRRIG", "FERTI", "RESID", "HARVS")
_TITLE_PREFIX_LENGTH = 5  # DSSAT compares only this prefix of a section title
_NAME_COLUMNS = slice(9, 34)


def is_experiment(path: Path) -> bool:
    """Return whether the suffix is that of an experiment: a two-letter crop code and X.

    Args:
        path: The file, which is not opened.
    """
    return bool(re.fullmatch(r"\.[A-Z]{2}X", path.suffix.upper()))


@dataclass(frozen=True)
class Levels:
    """One row of the treatment table. In a sequence it is one crop or fallow."""

    experiment: "Experiment"
    row: Row
    reference_year: int = DEFAULT_REFERENCE_YEAR  # two-digit years lie nearest to it

    @property
    def name(self) -> str:
        return self.row.get_text("TNAME")

    def get_level(self, factor: str) -> int:
        """Return the level of a factor such as "MF", or 0 if it is unused."""
        return self.row.get_integer(factor)

    def get_rows(self, factor: str, column: str) -> list[Row]:
        """Return the rows at this treatment's level of `factor`, from the tables with `column`."""
        if not (level := self.get_level(factor)):
            return []
        title, key_columns = _FACTORS[factor]
        if not (rows := self.experiment.group_by_level(title).get(level)):
            raise self.row.create_error(factor, f"the section *{title} has no such level")
        for row in rows:
            if key_columns and not any(map(row.has_column, key_columns)):
                names = " or ".join(key_columns[:2])
                raise InputError(f"{row.location}: the header above it lacks {names}")
        return [row for row in rows if row.has_column(column)]

    def find_row(self, factor: str, column: str) -> Row | None:
        """Return the first result of `get_rows`, or None."""
        return next(iter(self.get_rows(factor, column)), None)

    def require_row(self, factor: str, column: str) -> Row:
        """Return the first result of `get_rows`, or raise `InputError`."""
        if row := self.find_row(factor, column):
            return row
        raise self.row.create_error(factor, f"must select *{_FACTORS[factor][0]} with {column}")

    def get_date(
        self, row: Row, column: str, after: datetime.date | None = None
    ) -> datetime.date | None:
        """Return the date in a cell, in the century of this treatment."""
        return row.get_date(column, self.reference_year, after)

    def get_switch(self, column: str, choices: str) -> str:
        """Return a letter of the simulation controls; the default is the first of `choices`."""
        is_required = self.get_level("SM") and column in _REQUIRED_SWITCHES
        row = self.require_row("SM", column) if is_required else self.find_row("SM", column)
        letter = (row.get_text(column).upper() if row else "") or choices[0]
        if row and letter not in set(choices):
            raise row.create_error(column, f"must be one of {', '.join(choices)}")
        return letter


class Experiment:
    """A parsed experiment file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.is_sequence = path.suffix.upper() == ".SQX"
        self._rows: dict[str, list[Row]] = defaultdict(list)
        self._by_level: dict[str, dict[int, list[Row]]] = {}
        for section in read_sections(path):
            self._rows[section.title[:_TITLE_PREFIX_LENGTH].upper()] += section.rows

    @functools.cached_property
    def treatments(self) -> dict[int, list[Levels]]:
        """The rows of each treatment by number. Only a sequence has several rows per treatment."""
        treatments: dict[int, list[Levels]] = defaultdict(list)
        for row in map(self._split_treatment, self._rows["TREAT"]):
            number = row.get_integer("N", low=1)
            if treatments[number] and not self.is_sequence:
                raise row.create_error("N", "must be unique, except in a .SQX file")
            treatments[number].append(Levels(self, row))
        if not treatments:
            raise InputError(f"{self.path.name}: it has no *TREATMENTS, as a DSSAT experiment must")
        return treatments

    def group_by_level(self, title: str) -> dict[int, list[Row]]:
        """Return the rows of the section `title`, grouped by level."""
        if title not in self._by_level:
            rows = defaultdict(list)
            for row in self._rows[title[:_TITLE_PREFIX_LENGTH]]:
                if not (level := re.match(r"\s*[0-9]{1,3}", row.line)):
                    raise InputError(f"{row.location}: it must start with a level, or with !")
                rows[int(level[0])].append(row)
            self._by_level[title] = rows
        return self._by_level[title]

    def list_directories(self, name: str) -> list[Path]:
        """Return the experiment's directory and DSSAT's data directories called `name`."""
        parent = self.path.parent
        candidates = [parent, *(resolve_path(base, name) for base in [parent, *parent.parents][:3])]
        return [directory for directory in candidates if directory.is_dir()]

    def _split_treatment(self, row: Row) -> Row:
        """Split by fixed columns, since a name may contain spaces and numbers may be adjacent."""
        number, levels = row.line[: 2 if self.is_sequence else 3], row.line[_NAME_COLUMNS.stop :]
        words = levels.partition("!")[0].split()
        if len(words) != len(_FACTORS):
            words = [levels[start : start + 3].strip() for start in range(0, 3 * len(_FACTORS), 3)]
        if not all(word.isdecimal() for word in [number.strip(), *words]):
            raise InputError(
                f"{row.location}: a treatment needs its number and, from column "
                f"{_NAME_COLUMNS.stop + 1} on, the {len(_FACTORS)} levels {' '.join(_FACTORS)}"
            )
        line = "\t".join([number, *words, row.line[_NAME_COLUMNS].replace("!", "")])
        return dataclasses.replace(row, line=line, header=_TREATMENT_HEADER)
