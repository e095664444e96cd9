"""The exceptions for invalid input and for failed runs."""


class InputError(ValueError):
    """Invalid input. Each of its `problems` names a location, a value and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class RunError(RuntimeError):
    """A failure during a run whose input was valid."""


class EndRequestedError(RunError):
    """A participant's request to terminate the run, without a failure."""
