/* The functions of FMI 2.0 for co-simulation. */

#include "fmi2Functions.h"
#include "slave.h"
#include "uri.h"

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

static void send_message(const Instance *self, Status status, const char *category,
                         const char *message) {
    fmi2CallbackLogger callback = (fmi2CallbackLogger)self->logger.callback;
    callback(self->logger.environment, self->name, status, category, message);
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible,
                              fmi2Boolean debug_logging) {
    Logger logger = {send_message, .markup = "%#"};
    if (callbacks) {
        logger.callback = (void (*)(void))callbacks->logger;
        logger.environment = callbacks->componentEnvironment;
    }
    char directory[MAX_URI_BYTES];
    const char *error = decode_file_uri(resources, directory) ? NULL : URI_ERROR;
    if (type != fmi2CoSimulation) error = "this FMU is for co-simulation only";
    return create_instance(logger, name, guid, directory, error);
}

void fmi2FreeInstance(fmi2Component instance) { free_instance(instance); }

fmi2Status fmi2SetDebugLogging(fmi2Component instance, fmi2Boolean is_on, size_t count,
                               const fmi2String categories[]) {
    ENTER(ANY_MODE, !count || categories);
    return set_logging(self, is_on, count, categories);
}

fmi2Status fmi2SetupExperiment(fmi2Component instance, fmi2Boolean has_tolerance,
                               fmi2Real tolerance, fmi2Real start_time, fmi2Boolean has_stop_time,
                               fmi2Real stop_time) {
    ENTER(INSTANTIATED, true);
    return set_up_experiment(self, start_time, has_stop_time, stop_time);
}

fmi2Status fmi2EnterInitializationMode(fmi2Component instance) {
    ENTER(INSTANTIATED, true);
    self->state->mode = INITIALISING;
    return fmi2OK;
}

fmi2Status fmi2ExitInitializationMode(fmi2Component instance) {
    ENTER(INITIALISING, true);
    return exit_initialisation(self);
}

fmi2Status fmi2DoStep(fmi2Component instance, fmi2Real time, fmi2Real size, fmi2Boolean is_final) {
    ENTER(STEPPING, true);
    return do_step(self, time, size);
}

fmi2Status fmi2Terminate(fmi2Component instance) {
    ENTER(STEPPING | FAILED, true);
    self->state->mode = TERMINATED;
    return fmi2OK;
}

fmi2Status fmi2Reset(fmi2Component instance) {
    ENTER(ANY_MODE, true);
    return reset_instance(self);
}

#define DEFINE_ACCESSORS(Name, type)                                                        \
    fmi2Status fmi2Get##Name(fmi2Component instance, const fmi2ValueReference references[], \
                             size_t count, fmi2##Name values[]) {                           \
        ENTER(ANY_MODE, !count || (references && values));                                  \
        return get_values(self, references, count, (Values){type, sizeof *values, values}); \
    }                                                                                       \
    fmi2Status fmi2Set##Name(fmi2Component instance, const fmi2ValueReference references[], \
                             size_t count, const fmi2##Name values[]) {                     \
        ENTER(UNINITIALISED | STEPPING, !count || (references && values));                  \
        Values source = {type, sizeof *values, (void *)values};                             \
        return set_values(self, references, count, source);                                 \
    }

DEFINE_ACCESSORS(Real, TYPE_REAL)
DEFINE_ACCESSORS(Integer, TYPE_INTEGER)
DEFINE_ACCESSORS(Boolean, TYPE_BOOLEAN)

fmi2Status fmi2GetFMUstate(fmi2Component instance, fmi2FMUstate *saved) {
    ENTER(ANY_MODE, saved);
    return get_state(self, saved);
}

fmi2Status fmi2SetFMUstate(fmi2Component instance, fmi2FMUstate saved) {
    ENTER(ANY_MODE, saved);
    return set_state(self, saved);
}

fmi2Status fmi2FreeFMUstate(fmi2Component instance, fmi2FMUstate *saved) {
    ENTER(ANY_MODE, true);
    return free_state(saved);
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component instance, fmi2FMUstate saved, size_t *size) {
    ENTER(ANY_MODE, saved && size);
    *size = get_state_size(self);
    return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component instance, fmi2FMUstate saved, fmi2Byte bytes[],
                                 size_t size) {
    ENTER(ANY_MODE, saved && bytes);
    return serialise_state(self, saved, bytes, size);
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component instance, const fmi2Byte bytes[], size_t size,
                                   fmi2FMUstate *saved) {
    ENTER(ANY_MODE, bytes && saved);
    return deserialise_state(self, bytes, size, saved);
}

/* fmi2Discard means that a status is not available. */
#define DEFINE_STATUS_GETTER(function, Type, is_available, result)                        \
    fmi2Status function(fmi2Component instance, const fmi2StatusKind kind, Type *value) { \
        ENTER(ANY_MODE, value);                                                           \
        if (!(is_available)) return fmi2Discard;                                          \
        *value = result;                                                                  \
        return fmi2OK;                                                                    \
    }

DEFINE_STATUS_GETTER(fmi2GetRealStatus, fmi2Real, kind == fmi2LastSuccessfulTime, self->state->time)
DEFINE_STATUS_GETTER(fmi2GetBooleanStatus, fmi2Boolean, kind == fmi2Terminated, fmi2False)
DEFINE_STATUS_GETTER(fmi2GetStatus, fmi2Status, false, fmi2OK)
DEFINE_STATUS_GETTER(fmi2GetIntegerStatus, fmi2Integer, false, 0)
DEFINE_STATUS_GETTER(fmi2GetStringStatus, fmi2String, false, NULL)
