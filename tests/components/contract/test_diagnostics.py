import pytest

from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import Diagnostic, DiagnosticCollector


def test_text_starts_with_location():
    assert str(Diagnostic.note("gap", "2 days filled", "a.csv, line 4")) == (
        "a.csv, line 4: 2 days filled"
    )
    assert str(Diagnostic.note("gap", "2 days filled")) == "2 days filled"


def test_collector_raises_each_error_once():
    collector = DiagnosticCollector()
    collector.add(Diagnostic.warning("thin-soil", "only 5 cm"))
    collector.raise_errors()
    with collector:
        raise InputError("first", "second")
    collector.add(Diagnostic.error("range", "third", "site"), Diagnostic.error("range", "first"))
    with pytest.raises(InputError) as raised:
        collector.raise_errors()
    assert raised.value.problems == ("first", "second", "site: third")


def test_collector_propagates_other_exceptions():
    with pytest.raises(KeyError), DiagnosticCollector():
        raise KeyError("name")
