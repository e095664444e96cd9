"""SSPs of other tools. Each FMU integrates `rate` into `level`, and echoes `gain * feed`."""

import zipfile
from pathlib import Path

import pytest

import agrofmu
from agrofmu import InputError
from agrofmu_fmus.ssp.model import NAMESPACES
from c_fmus import build_c_fmu, declare, needs_gcc

pytestmark = needs_gcc

PREFIXES = " ".join(f'xmlns:{prefix}="{address}"' for prefix, address in NAMESPACES.items())
KINDS = {"feed": "input", "level": "output", "echo": "output", "rate": "parameter", "on": "input"}
UNITS = '<ssd:Units><ssc:Unit name="hand"><ssc:BaseUnit m="1" factor="0.1"/></ssc:Unit></ssd:Units>'
DOUBLE = '<ssc:LinearTransformation factor="2" offset="1"/>'


def format_connectors(kinds, unit=""):
    attribute = f'unit="{unit}"' if unit else ""
    items = (
        f'<ssd:Connector name="{name}" kind="{kind}"><ssc:Real {attribute}/></ssd:Connector>'
        for name, kind in kinds.items()
    )
    return f"<ssd:Connectors>{''.join(items)}</ssd:Connectors>"


def format_set(values, unit=""):
    items = (
        f'<ssv:Parameter name="{name}"><ssv:Real value="{value}" unit="{unit}"/></ssv:Parameter>'
        for name, value in values.items()
    )
    parameters = f"<ssv:Parameters>{''.join(items)}</ssv:Parameters>"
    return f'<ssv:ParameterSet {PREFIXES} version="1.0" name="set">{parameters}</ssv:ParameterSet>'


def format_binding(values=None, unit="", attributes="", mapping=""):
    inline = (
        f"<ssd:ParameterValues>{format_set(values, unit)}</ssd:ParameterValues>" if values else ""
    )
    binding = f"<ssd:ParameterBinding {attributes}>{inline}{mapping}</ssd:ParameterBinding>"
    return f"<ssd:ParameterBindings>{binding}</ssd:ParameterBindings>"


def format_component(name, content="", attributes='source="resources/tank.fmu"', kinds=KINDS):
    connectors = format_connectors(kinds)
    return f'<ssd:Component name="{name}" {attributes}>{connectors}{content}</ssd:Component>'


def format_connection(start, end, content="", attributes=""):
    for side, text in (("start", start), ("end", end)):
        element, _, connector = text.rpartition(".")
        attributes += f' {side}Connector="{connector}"' + f' {side}Element="{element}"' * bool(
            element
        )
    return f"<ssd:Connection {attributes}>{content}</ssd:Connection>"


def format_system(name, elements, connections="", content=""):
    body = (
        f"<ssd:Elements>{elements}</ssd:Elements><ssd:Connections>{connections}</ssd:Connections>"
    )
    return f'<ssd:System name="{name}" id="{name}">{content}{body}</ssd:System>'


PAIR = format_component("a") + format_component("b")


@pytest.fixture(scope="module")
def tank(tmp_path_factory):
    variables = [
        declare("level", "output", 0, 'unit="m"'),
        declare("echo", "output"),
        declare("feed", "input", 7, 'unit="cm"'),
        declare("rate", "parameter", 1, 'unit="m/d"'),
        declare("gain", "parameter", 1),
        declare("on", "input", 1, type_name="Integer", variability="discrete"),
    ]
    path = tmp_path_factory.mktemp("tank") / "tank.fmu"
    return Path(build_c_fmu(path, variables, "level += rate * h / 86400; echo = on * gain * feed;"))


@pytest.fixture
def write_ssp(tank, tmp_path):
    def write(system, files=None, times='stopTime="172800"', name="a.ssp"):
        structure = f"""<ssd:SystemStructureDescription {PREFIXES} version="2.0" name="test">
            {system}{UNITS}<ssd:DefaultExperiment {times}/></ssd:SystemStructureDescription>"""
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.write(tank, "resources/tank.fmu")
            for member, content in {"SystemStructure.ssd": structure, **(files or {})}.items():
                archive.writestr(member, content)
        return tmp_path / name

    return write


def run_ssp(path):
    system = agrofmu.load(path)
    in_process = {f"fmus.{label}.own_process": False for label in system.fmu_files}
    return agrofmu.run(system.with_values(in_process))


def get_final_values(path):
    return run_ssp(path).daily.iloc[-1]


@pytest.mark.parametrize(
    ("connection", "expected"),
    [
        ("", 7),
        (format_connection("a.level", "b.feed"), 200),
        (format_connection("b.feed", "a.level", DOUBLE), 401),
        (format_connection("a.level", "b.feed", DOUBLE, 'suppressUnitConversion="true"'), 5),
    ],
)
def test_connection_converts_and_transforms(write_ssp, connection, expected):
    last = get_final_values(write_ssp(format_system("root", PAIR, connection)))
    assert last["b.echo"] == pytest.approx(expected)


def test_nested_connections_compose(write_ssp):
    ports = format_connectors({"in": "input"}, "hand")
    inner = format_system(
        "plant", format_component("b 1"), format_connection("in", "b 1.feed"), ports
    )
    connection = format_connection("a.level", "plant.in", DOUBLE)
    last = get_final_values(
        write_ssp(format_system("root", inner + format_component("a"), connection))
    )
    assert last["plant_b_1.echo"] == pytest.approx((2 * 20 + 1) * 10)


def test_outer_binding_takes_precedence(write_ssp):
    component = format_component("a", format_binding({"rate": 2, "gain": 3}))
    inner = format_system("plant", component, content=format_binding({"a.rate": 4, "a.feed": 5}))
    binding = format_binding({"rate": 50, "other": 1}, "cm/d", 'prefix="plant.a."')
    result = run_ssp(write_ssp(format_system("root", inner, content=binding)))
    assert result.daily.iloc[-1][["plant_a.level", "plant_a.echo"]].tolist() == [1, 15]
    assert "plant.a.other" in repr(result)


def test_files_of_values_and_mappings_apply(write_ssp):
    entry = f'<ssm:MappingEntry source="speed" target="a.rate">{DOUBLE}</ssm:MappingEntry>'
    files = {
        "resources/v.ssv": format_set({"speed": 300, "b.rate": 900}, "cm/d"),
        "resources/m.ssm": f"<ssm:ParameterMapping {PREFIXES}>{entry}</ssm:ParameterMapping>",
    }
    mapping = '<ssd:ParameterMapping source="resources/m.ssm"/>'
    binding = format_binding(attributes='source="resources/v.ssv"', mapping=mapping)
    last = get_final_values(write_ssp(format_system("root", PAIR, content=binding), files))
    assert last[["a.level", "b.level"]].tolist() == [2 * (2 * 3 + 1), 2]


def test_system_connectors_pass_values(write_ssp):
    content = format_connectors({"p": "parameter", "u": "input"}) + format_binding({"p": 3, "u": 4})
    connections = format_connection("p", "a.rate", DOUBLE) + format_connection("u", "b.feed")
    last = get_final_values(write_ssp(format_system("root", PAIR, connections, content)))
    assert last[["a.level", "b.echo"]].tolist() == [14, 4]


def test_signal_dictionary_joins_references(write_ssp):
    references = "".join(
        f'<ssd:SignalDictionaryReference name="{name}" dictionary="bus">'
        f"{format_connectors({'x': 'inout'})}</ssd:SignalDictionaryReference>"
        for name in ("writer", "reader")
    )
    connections = format_connection("writer.x", "a.level") + format_connection("reader.x", "b.feed")
    content = '<ssd:SignalDictionaries><ssd:SignalDictionary name="bus"/></ssd:SignalDictionaries>'
    path = write_ssp(format_system("root", PAIR + references, connections, content))
    assert get_final_values(path)["b.echo"] == 200


def test_component_may_be_package(write_ssp):
    inner = write_ssp(format_system("inner", PAIR), name="inner.ssp")
    attributes = 'source="resources/inner.ssp" type="application/x-ssp-package"'
    component = format_component("sub", format_binding({"b.rate": 4}), attributes, {})
    path = write_ssp(format_system("root", component), {"resources/inner.ssp": inner.read_bytes()})
    assert get_final_values(path)[["sub_a.level", "sub_b.level"]].tolist() == [2, 8]


def test_short_experiment_ends_at_stop_time(write_ssp):
    result = run_ssp(write_ssp(format_system("root", PAIR), times='startTime="36" stopTime="900"'))
    assert result.daily["a.level"].tolist() == pytest.approx([0.01])
    assert "864 s is shown as one day" in " ".join(repr(result).split())


@pytest.mark.parametrize(
    ("elements", "connections", "message"),
    [
        (PAIR, format_connection("a.level", "b.echo"), "does not join an output to an input"),
        (PAIR, format_connection("a.level", "c.feed"), "c.feed, which is no connector"),
        (PAIR, 2 * format_connection("a.level", "b.feed"), "both a.level and a.level feed it"),
        (PAIR, format_connection("a.level", "b.rate"), "b.rate: it can only take a constant"),
        (format_component("a", format_binding({"rate": 1}, "kg")), "", "kg cannot be converted"),
        (format_component("a", format_binding({"rate": "x"})), "", "missing or invalid value"),
        (format_component("a", "", 'source="../tank.fmu"'), "", "not in the archive"),
        (format_component("a", "", 'source="#root"'), "", "over 32 levels"),
        (format_component("a", "", ""), "", "neither an FMU nor a system"),
        (2 * format_component("a"), "", "have one name"),
    ],
)
def test_invalid_ssp_is_rejected(write_ssp, elements, connections, message):
    with pytest.raises(InputError, match=f"^a.ssp: .*{message}"):
        agrofmu.load(write_ssp(format_system("root", elements, connections)))
