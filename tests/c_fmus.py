"""A builder of small FMI 2.0 FMUs in C, for either interface."""

import collections
import shutil
import subprocess
import sys
import zipfile

import pytest

needs_gcc = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("gcc"), reason="needs gcc on Linux"
)

ALL_CAPABILITIES = (
    'canHandleVariableCommunicationStepSize="true" '
    'canGetAndSetFMUstate="true" canSerializeFMUstate="true"'
)
# Each function's parameters and body. A field in braces is filled from the keyword of its name.
_FUNCTIONS = {
    "SetupExperiment": (
        "int has_tolerance, double tolerance, double t0, int has_stop, double t1",
        "c->t = t0; {setup}",
    ),
    "DoStep": ("double t, double h", "{step}"),
    "GetReal": ("unsigned *r, size_t n, double *x", "{output} while (n--) x[n] = c->v[r[n]];"),
    "SetReal": ("unsigned *r, size_t n, double *x", "{set_real} while (n--) c->v[r[n]] = x[n];"),
    "SetInteger": ("unsigned *r, size_t n, int *x", "{set_integer} while (n--) c->v[r[n]] = x[n];"),
    "SetString": ("unsigned *r, size_t n, char **x", "while (n--) c->v[r[n]] = strlen(x[n]);"),
    "GetFMUstate": ("void **s", "{get_state} memcpy(*s = malloc(sizeof *c), c, sizeof *c);"),
    "SetFMUstate": ("Instance *s", "{set_state} *c = *s;"),
    "FreeFMUstate": ("void **s", "free(*s);"),
    "SerializedFMUstateSize": ("void *s, size_t *n", "*n = sizeof *c;"),
    "SerializeFMUstate": ("void *s, char *b, size_t n", "memcpy(b, s, n);"),
    "DeSerializeFMUstate": ("char *b, size_t n, void **s", "memcpy(*s = malloc(n), b, n);"),
    "SetTime": ("double t", "c->t = t;"),
    "GetContinuousStates": ("double *x", "*x = c->v[0];"),
    "SetContinuousStates": ("double *x", "c->v[0] = *x;"),
    "GetNominalsOfContinuousStates": ("double *x", "*x = 1;"),
    "GetDerivatives": ("double *dx", "{derivative}"),
    "GetEventIndicators": ("double *z", "*z = 1; {indicator}"),
    "EnterEventMode": ("void *unused", "c->in_event = 1;"),
    "EnterContinuousTimeMode": ("void *unused", "c->in_event = 0;"),
    "NewDiscreteStates": ("EventInfo *info", "{event}"),
}
_EMPTY_FUNCTIONS = """EnterInitializationMode ExitInitializationMode Terminate Reset FreeInstance
SetDebugLogging GetInteger GetBoolean SetBoolean GetString GetDirectionalDerivative CancelStep
SetRealInputDerivatives GetRealOutputDerivatives GetStatus GetRealStatus GetIntegerStatus
GetBooleanStatus GetStringStatus CompletedIntegratorStep GetVersion GetTypesPlatform"""
_HEADER = """
void *calloc(), *malloc(), *memcpy(), free(), abort();
typedef unsigned long size_t;
size_t strlen(const char *);
typedef struct { double v[32], t; int in_event; } Instance;
typedef struct { int again, terminate, nominals, values, has_time; double time; } EventInfo;
struct { void (*log)(void *, char *, int, char *, char *, ...), *a, *b, *d, *environment; } *host;
#define LOG(status, text) host->log(host->environment, "", status, "", text)
"""


def declare(name, causality, start=0, attributes="", *, type_name="Real", variability=None):
    """Return a variable for `build_c_fmu`. `attributes` are those of its type's element."""
    variability = variability or ("fixed" if causality == "parameter" else "continuous")
    outer = f'causality="{causality}" variability="{variability}"'
    outer += ' initial="exact"' * (causality == "output")
    attributes += f' start="{start}"' * (causality != "independent")
    return name, start if type_name != "String" else 0, outer, f"<{type_name} {attributes}/>"


def build_c_fmu(path, variables, step="", *, xml="", capabilities=ALL_CAPABILITIES, **hooks):
    """Build an FMU whose C code can use the names of `variables`, and return its path as text.

    With the hook `derivative` it is for model exchange, and its first variable is the state.
    `xml` goes before the variables, and a string's value is its length.
    """
    code = collections.defaultdict(str, hooks, step=step)
    defines = "".join(f"#define {v[0]} (c->v[{index}])\n" for index, v in enumerate(variables))
    starts = "".join(f"{name} = {start};" for name, start, *_ in variables)
    source = f"""{_HEADER}{defines}
    void *fmi2Instantiate(char *n, int k, char *g, char *r, void *callbacks) {{
        Instance *c = calloc(1, sizeof *c); host = callbacks; c->in_event = 1; {starts} return c;
    }}"""
    for name, (parameters, body) in _FUNCTIONS.items():
        statements = body.format_map(code)
        source += f"int fmi2{name}(Instance *c, {parameters}) {{ {statements} return 0; }}"
    source += "".join(f"int fmi2{name}() {{ return 0; }}" for name in _EMPTY_FUNCTIONS.split())
    binary = path.with_suffix(".so")
    command = ["gcc", "-std=gnu11", "-w", "-shared", "-fPIC", "-nostdlib", "-xc", "-", "-o", binary]
    subprocess.run(command, input=source, text=True, check=True)
    interface = "ModelExchange" if "derivative" in hooks else "CoSimulation"
    elements = "".join(
        f'<ScalarVariable name="{name}" valueReference="{index}" {outer}>{inner}</ScalarVariable>'
        for index, (name, _, outer, inner) in enumerate(variables)
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.write(binary, "binaries/linux64/model.so")
        archive.writestr(
            "modelDescription.xml",
            f"""<fmiModelDescription fmiVersion="2.0" modelName="model" guid="model"
            numberOfEventIndicators="1"><{interface} modelIdentifier="model" {capabilities}/>{xml}
            <ModelVariables>{elements}</ModelVariables><ModelStructure>
            <Derivatives><Unknown index="1"/></Derivatives></ModelStructure>
            </fmiModelDescription>""",
        )
    return str(path)
