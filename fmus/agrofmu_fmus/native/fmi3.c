/* The functions of FMI 3.0 for co-simulation. */

#include <stdlib.h>

#include "fmi3Functions.h"
#include "slave.h"

const char *fmi3GetVersion(void) { return fmi3Version; }

static void send_message(const Instance *self, Status status, const char *category,
                         const char *message) {
    fmi3LogMessageCallback callback = (fmi3LogMessageCallback)self->logger.callback;
    callback(self->logger.environment, status, category, message);
}

static Instance *instantiate(fmi3String name, fmi3String token, fmi3String resources,
                             fmi3InstanceEnvironment environment, fmi3LogMessageCallback callback,
                             const char *error) {
    Logger logger = {send_message, (void (*)(void))callback, environment, "#"};
    if (!resources) error = "this FMU needs the path of its resources";
    return create_instance(logger, name, token, resources, error);
}

fmi3Instance fmi3InstantiateCoSimulation(
    fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
    fmi3Boolean debug_logging, fmi3Boolean uses_events, fmi3Boolean allows_early_return,
    const fmi3ValueReference intermediate_variables[], size_t intermediate_count,
    fmi3InstanceEnvironment environment, fmi3LogMessageCallback callback,
    fmi3IntermediateUpdateCallback on_update) {
    const char *error = uses_events ? "this FMU has no event mode" : NULL;
    return instantiate(name, token, resources, environment, callback, error);
}

fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources,
                                          fmi3Boolean visible, fmi3Boolean debug_logging,
                                          fmi3InstanceEnvironment environment,
                                          fmi3LogMessageCallback callback) {
    const char *error = "this FMU is for co-simulation only";
    return instantiate(name, token, resources, environment, callback, error);
}

fmi3Instance fmi3InstantiateScheduledExecution(
    fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
    fmi3Boolean debug_logging, fmi3InstanceEnvironment environment, fmi3LogMessageCallback callback,
    fmi3ClockUpdateCallback on_clock, fmi3LockPreemptionCallback lock,
    fmi3UnlockPreemptionCallback unlock) {
    const char *error = "this FMU is for co-simulation only";
    return instantiate(name, token, resources, environment, callback, error);
}

void fmi3FreeInstance(fmi3Instance instance) { free_instance(instance); }

fmi3Status fmi3SetDebugLogging(fmi3Instance instance, fmi3Boolean is_on, size_t count,
                               const fmi3String categories[]) {
    ENTER(ANY_MODE, !count || categories);
    return set_logging(self, is_on, count, categories);
}

fmi3Status fmi3EnterInitializationMode(fmi3Instance instance, fmi3Boolean has_tolerance,
                                       fmi3Float64 tolerance, fmi3Float64 start_time,
                                       fmi3Boolean has_stop_time, fmi3Float64 stop_time) {
    ENTER(INSTANTIATED, true);
    if (set_up_experiment(self, start_time, has_stop_time, stop_time)) return fmi3Error;
    self->state->mode = INITIALISING;
    return fmi3OK;
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance instance) {
    ENTER(INITIALISING, true);
    return exit_initialisation(self);
}

fmi3Status fmi3DoStep(fmi3Instance instance, fmi3Float64 time, fmi3Float64 size,
                      fmi3Boolean is_final, fmi3Boolean *has_event, fmi3Boolean *terminates,
                      fmi3Boolean *returns_early, fmi3Float64 *time_reached) {
    ENTER(STEPPING, has_event && terminates && returns_early && time_reached);
    Status status = do_step(self, time, size);
    *has_event = *terminates = *returns_early = false;
    *time_reached = self->state->time;
    return status;
}

fmi3Status fmi3Terminate(fmi3Instance instance) {
    ENTER(STEPPING | FAILED, true);
    self->state->mode = TERMINATED;
    return fmi3OK;
}

fmi3Status fmi3Reset(fmi3Instance instance) {
    ENTER(ANY_MODE, true);
    return reset_instance(self);
}

typedef Status Accessor(Instance *, const unsigned references[], size_t count, Values);

/* Writes the reference of each array element to `expanded`, which must be filled exactly. */
static Status expand_references(const Instance *self, const fmi3ValueReference references[],
                                size_t count, unsigned expanded[], size_t value_count) {
    const Element *elements = self->model.elements;
    int64_t port_count = self->model.header->element_count;
    unsigned long long total = 0;
    for (size_t i = 0; i < count; i++) {
        int64_t next = references[i];
        if (next < port_count && !elements[next].is_first)
            return log_error(self, "no variable has the value reference %u", references[i]);
        for (; next >= 0; next = next < port_count ? elements[next].next : -1, total++)
            if (total < value_count) expanded[total] = next;
    }
    if (total == value_count) return STATUS_OK;
    unsigned long long provided = value_count;
    return log_error(self, "nValues must be %llu, not %llu", total, provided);
}

static Status access_arrays(Instance *self, Accessor *access, const fmi3ValueReference references[],
                            size_t count, Values values, size_t value_count) {
    unsigned *expanded = calloc(value_count + !value_count, sizeof *expanded);
    if (!expanded) return log_error(self, "out of memory");
    Status status = expand_references(self, references, count, expanded, value_count);
    if (status == STATUS_OK) status = access(self, expanded, value_count, values);
    free(expanded);
    return status;
}

#define DEFINE_ACCESSORS(Name, type)                                                        \
    fmi3Status fmi3Get##Name(fmi3Instance instance, const fmi3ValueReference references[],  \
                             size_t count, fmi3##Name values[], size_t value_count) {       \
        ENTER(ANY_MODE, !count || (references && values));                                  \
        Values target = {type, sizeof *values, values};                                     \
        return access_arrays(self, get_values, references, count, target, value_count);     \
    }                                                                                       \
    fmi3Status fmi3Set##Name(fmi3Instance instance, const fmi3ValueReference references[],  \
                             size_t count, const fmi3##Name values[], size_t value_count) { \
        ENTER(UNINITIALISED | STEPPING, !count || (references && values));                  \
        Values source = {type, sizeof *values, (void *)values};                             \
        return access_arrays(self, set_values, references, count, source, value_count);     \
    }

DEFINE_ACCESSORS(Float64, TYPE_REAL)
DEFINE_ACCESSORS(Int32, TYPE_INTEGER)
DEFINE_ACCESSORS(Boolean, TYPE_BOOLEAN)

fmi3Status fmi3GetFMUState(fmi3Instance instance, fmi3FMUState *saved) {
    ENTER(ANY_MODE, saved);
    return get_state(self, saved);
}

fmi3Status fmi3SetFMUState(fmi3Instance instance, fmi3FMUState saved) {
    ENTER(ANY_MODE, saved);
    return set_state(self, saved);
}

fmi3Status fmi3FreeFMUState(fmi3Instance instance, fmi3FMUState *saved) {
    ENTER(ANY_MODE, true);
    return free_state(saved);
}

fmi3Status fmi3SerializedFMUStateSize(fmi3Instance instance, fmi3FMUState saved, size_t *size) {
    ENTER(ANY_MODE, saved && size);
    *size = get_state_size(self);
    return fmi3OK;
}

fmi3Status fmi3SerializeFMUState(fmi3Instance instance, fmi3FMUState saved, fmi3Byte bytes[],
                                 size_t size) {
    ENTER(ANY_MODE, saved && bytes);
    return serialise_state(self, saved, bytes, size);
}

fmi3Status fmi3DeserializeFMUState(fmi3Instance instance, const fmi3Byte bytes[], size_t size,
                                   fmi3FMUState *saved) {
    ENTER(ANY_MODE, bytes && saved);
    return deserialise_state(self, bytes, size, saved);
}
