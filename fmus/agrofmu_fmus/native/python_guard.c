/* The Linux binary of a Python FMU. It forwards every call to pythonfmu's binary, which is beside
 * it. That ignores the GUID and the FMU type, and does not decode the resource location, so
 * fmi2Instantiate does those three things first. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>

#include "fmi2Functions.h"
#include "uri.h"

#define GUID_BYTES 64

static void *library;

FMI2_Export void finalizePythonInterpreter(void) {
    if (library) ((void (*)(void))dlsym(library, "finalizePythonInterpreter"))();
}

__attribute__((constructor)) static void load_library(void) {
    Dl_info self;
    char path[MAX_URI_BYTES];
    if (!dladdr(&library, &self)) return;
    const char *separator = strrchr(self.dli_fname, '/');
    int length = separator ? separator + 1 - self.dli_fname : 0;
    snprintf(path, sizeof path, "%.*slibpythonfmu-export.so", length, self.dli_fname);
    library = dlopen(path, RTLD_LAZY);
    atexit(finalizePythonInterpreter); /* else pythonfmu releases its state twice at exit */
}

static bool has_guid(const char *directory, const char *guid) {
    char path[MAX_URI_BYTES + sizeof "/guid.txt"], expected[GUID_BYTES];
    snprintf(path, sizeof path, "%s/guid.txt", directory);
    FILE *file = fopen(path, "r");
    bool is_read = file && fgets(expected, sizeof expected, file);
    if (file) fclose(file);
    return is_read && guid && !strcmp(guid, expected);
}

#define FIND(function) ((function##TYPE *)dlsym(library, #function))

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible,
                              fmi2Boolean debug_logging) {
    char location[sizeof "file://" + MAX_URI_BYTES] = "file://";
    char *directory = location + strlen(location);
    const char *error;
    if (!library)
        error = "pythonfmu's binary does not load; the host must have loaded libpython globally";
    else if (type != fmi2CoSimulation)
        error = "this FMU is for co-simulation only";
    else if (!name || !name[strspn(name, " \t\r\n")])
        error = "the instance name must not be empty";
    else if (!decode_file_uri(resources, directory))
        error = URI_ERROR;
    else if (!has_guid(directory, guid))
        error = "the GUID must be that of modelDescription.xml and of resources/guid.txt";
    else /* pythonfmu reports no errors unless logging is on */
        return FIND(fmi2Instantiate)(name, type, guid, location, callbacks, visible, fmi2True);
    if (callbacks && callbacks->logger)
        callbacks->logger(callbacks->componentEnvironment, name ? name : "", fmi2Error,
                          "logStatusError", error);
    return NULL;
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

void fmi2FreeInstance(fmi2Component c) {
    if (c) FIND(fmi2FreeInstance)(c);
}

/* Defines `function`, whose parameters follow the instance `c` and are named in `arguments`. */
#define FORWARD(function, arguments, ...)                 \
    fmi2Status function(fmi2Component c, ##__VA_ARGS__) { \
        return c ? FIND(function) arguments : fmi2Error;  \
    }

#define REFERENCES const fmi2ValueReference references[], size_t count
#define FORWARD_ACCESSORS(Name)                                                          \
    FORWARD(fmi2Get##Name, (c, references, count, values), REFERENCES, fmi2##Name *values) \
    FORWARD(fmi2Set##Name, (c, references, count, values), REFERENCES, const fmi2##Name *values)
#define FORWARD_STATUS(function, Type) \
    FORWARD(function, (c, kind, value), const fmi2StatusKind kind, Type *value)

FORWARD(fmi2SetDebugLogging, (c, is_on, count, names), fmi2Boolean is_on, size_t count,
        const fmi2String names[])
FORWARD(fmi2SetupExperiment, (c, has_tolerance, tolerance, start, has_stop, stop),
        fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start, fmi2Boolean has_stop,
        fmi2Real stop)
FORWARD(fmi2EnterInitializationMode, (c))
FORWARD(fmi2ExitInitializationMode, (c))
FORWARD(fmi2DoStep, (c, time, size, is_final), fmi2Real time, fmi2Real size, fmi2Boolean is_final)
FORWARD(fmi2CancelStep, (c))
FORWARD(fmi2Terminate, (c))
FORWARD(fmi2Reset, (c))
FORWARD_ACCESSORS(Real)
FORWARD_ACCESSORS(Integer)
FORWARD_ACCESSORS(Boolean)
FORWARD_ACCESSORS(String)
FORWARD(fmi2GetFMUstate, (c, state), fmi2FMUstate *state)
FORWARD(fmi2SetFMUstate, (c, state), fmi2FMUstate state)
FORWARD(fmi2FreeFMUstate, (c, state), fmi2FMUstate *state)
FORWARD(fmi2SerializedFMUstateSize, (c, state, size), fmi2FMUstate state, size_t *size)
FORWARD(fmi2SerializeFMUstate, (c, state, bytes, size), fmi2FMUstate state, fmi2Byte bytes[],
        size_t size)
FORWARD(fmi2DeSerializeFMUstate, (c, bytes, size, state), const fmi2Byte bytes[], size_t size,
        fmi2FMUstate *state)
FORWARD(fmi2GetDirectionalDerivative, (c, references, count, known, known_count, seed, values),
        REFERENCES, const fmi2ValueReference known[], size_t known_count, const fmi2Real seed[],
        fmi2Real values[])
FORWARD(fmi2SetRealInputDerivatives, (c, references, count, orders, values), REFERENCES,
        const fmi2Integer orders[], const fmi2Real values[])
FORWARD(fmi2GetRealOutputDerivatives, (c, references, count, orders, values), REFERENCES,
        const fmi2Integer orders[], fmi2Real values[])
FORWARD_STATUS(fmi2GetStatus, fmi2Status)
FORWARD_STATUS(fmi2GetRealStatus, fmi2Real)
FORWARD_STATUS(fmi2GetIntegerStatus, fmi2Integer)
FORWARD_STATUS(fmi2GetBooleanStatus, fmi2Boolean)
FORWARD_STATUS(fmi2GetStringStatus, fmi2String)
