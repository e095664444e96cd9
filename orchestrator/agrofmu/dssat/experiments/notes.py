"""The notes that the conversion of a treatment produces."""

from agrofmu_components.contract.diagnostics import Diagnostic


class Notes(list[Diagnostic]):
    """A list of diagnostics with the severity `NOTE`."""

    def add(self, code: str, message: str, location: str = "") -> None:
        """Append a note."""
        self.append(Diagnostic.note(code, message, location))

    def add_omission(self, message: str, location: str = "") -> None:
        """Append a note on input that the scenario does not represent."""
        self.add("dssat-omitted", message, location)
