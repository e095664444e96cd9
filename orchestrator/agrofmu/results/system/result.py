"""The result of a system."""

from pathlib import Path

from agrofmu.results.system.directory import save_system
from agrofmu.results.system.summary import format_summary
from agrofmu.results.system.tables import SystemTables


class SystemResult(SystemTables):
    """The tables of a system, with methods to display and save them.

    Attributes:
        fields: The `Result` of each field, by name. A field that has completed no day is absent.
    """

    def __repr__(self) -> str:
        return format_summary(self)

    def save(self, path: str | Path, *, report: bool = True) -> None:
        """Write all tables to a directory, and those of each field to `fields/NAME` in it.

        Args:
            path: The output directory, whose earlier results are replaced atomically.
            report: Whether to write report.html, for the system and for each field.
        """
        save_system(self, Path(path), report=report)
