/* An FMI 2.0 master with no Python in its process. It reads a system from standard input, steps it
 * at 14,400 s, and writes every output of every day as doubles. Each day it also makes calls that
 * must be rejected, and halfway it moves every FMU's state into a new instance. */

#define _GNU_SOURCE
#include <assert.h>
#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "fmi2FunctionTypes.h"

#define STEP 14400.0
#define STEPS_PER_DAY 6
#define CALL(fmu, name, ...) ((name##TYPE *)dlsym((fmu)->library, #name))(__VA_ARGS__)
#define STATUS(fmu, name, ...) CALL(fmu, name, (fmu)->instance, ##__VA_ARGS__)
#define ASSERT_OK(...) assert(STATUS(__VA_ARGS__) == fmi2OK)
#define ASSERT_REJECTED(...)                                                        \
    do {                                                                            \
        int previous_count = message_count;                                         \
        assert(STATUS(__VA_ARGS__) == fmi2Error && message_count > previous_count); \
    } while (0)

typedef struct {
    void *library;
    fmi2Component instance;
    char resources[4096], guid[64];
    size_t count;
    fmi2ValueReference *outputs;
} Fmu;

typedef struct {
    int source, target;
    fmi2ValueReference output, input;
} Connection;

static int message_count;

static void count_message(void *environment, fmi2String name, fmi2Status status,
                          fmi2String category, fmi2String message, ...) {
    message_count++;
}

static const fmi2CallbackFunctions callbacks = {count_message, calloc, free, NULL, NULL};

static fmi2Component instantiate_fmu(Fmu *fmu, const char *guid) {
    fmi2String location = fmu->resources;
    return CALL(fmu, fmi2Instantiate, "fmu", fmi2CoSimulation, guid, location, &callbacks, 0, 0);
}

static void start_fmu(Fmu *fmu) {
    char path[4096];
    assert(scanf("%4095s %4095s %63s %zu", path, fmu->resources, fmu->guid, &fmu->count) == 4);
    fmu->outputs = calloc(fmu->count, sizeof *fmu->outputs);
    for (size_t i = 0; i < fmu->count; i++) assert(scanf("%u", &fmu->outputs[i]) == 1);
    assert((fmu->library = dlopen(path, RTLD_NOW | RTLD_GLOBAL)));
    assert(!instantiate_fmu(fmu, "another") && !instantiate_fmu(fmu, NULL));
    assert((fmu->instance = instantiate_fmu(fmu, fmu->guid)));
    ASSERT_REJECTED(fmu, fmi2DoStep, 0, STEP, 1);
    ASSERT_REJECTED(fmu, fmi2ExitInitializationMode);
    ASSERT_OK(fmu, fmi2SetupExperiment, 0, 0, 0, 0, 0);
    ASSERT_OK(fmu, fmi2EnterInitializationMode);
    ASSERT_OK(fmu, fmi2ExitInitializationMode);
}

static void check_invalid_calls(Fmu *fmu, double time) {
    fmi2ValueReference unknown = -1;
    double value = 0;
    int integer = 0;
    ASSERT_REJECTED(fmu, fmi2GetReal, &unknown, 1, &value);
    ASSERT_REJECTED(fmu, fmi2SetReal, &unknown, 1, &value);
    ASSERT_REJECTED(fmu, fmi2SetReal, fmu->outputs, 1, &value);
    ASSERT_REJECTED(fmu, fmi2GetInteger, fmu->outputs, 1, &integer);
    ASSERT_REJECTED(fmu, fmi2GetReal, fmu->outputs, 1, NULL);
    ASSERT_REJECTED(fmu, fmi2EnterInitializationMode);
    ASSERT_REJECTED(fmu, fmi2DoStep, time - STEP, STEP, 1);
    ASSERT_REJECTED(fmu, fmi2DoStep, time, -STEP, 1);
    ASSERT_REJECTED(fmu, fmi2DoStep, time, NAN, 1);
    ASSERT_REJECTED(fmu, fmi2SetFMUstate, NULL);
    assert(CALL(fmu, fmi2DoStep, NULL, time, STEP, 1) == fmi2Error);
}

static void move_to_new_instance(Fmu *fmu) {
    fmi2FMUstate state = NULL;
    size_t size;
    ASSERT_OK(fmu, fmi2GetFMUstate, &state);
    ASSERT_OK(fmu, fmi2GetFMUstate, &state); /* uses the same memory again */
    ASSERT_OK(fmu, fmi2SerializedFMUstateSize, state, &size);
    char *bytes = malloc(size);
    ASSERT_REJECTED(fmu, fmi2SerializeFMUstate, state, bytes, size - 1);
    ASSERT_OK(fmu, fmi2SerializeFMUstate, state, bytes, size);
    ASSERT_OK(fmu, fmi2FreeFMUstate, &state);
    STATUS(fmu, fmi2FreeInstance);

    fmu->instance = instantiate_fmu(fmu, fmu->guid);
    ASSERT_REJECTED(fmu, fmi2DeSerializeFMUstate, bytes, size - 1, &state);
    bytes[size / 2] ^= 1;
    ASSERT_REJECTED(fmu, fmi2DeSerializeFMUstate, bytes, size, &state);
    bytes[size / 2] ^= 1;
    ASSERT_OK(fmu, fmi2DeSerializeFMUstate, bytes, size, &state);
    ASSERT_OK(fmu, fmi2SetFMUstate, state);
    ASSERT_OK(fmu, fmi2FreeFMUstate, &state);
    free(bytes);
}

static void write_outputs(Fmu *fmu) {
    double *values = malloc(fmu->count * sizeof *values);
    ASSERT_OK(fmu, fmi2GetReal, fmu->outputs, fmu->count, values);
    fwrite(values, sizeof *values, fmu->count, stdout);
    free(values);
}

static void free_fmu(Fmu *fmu, double time) {
    ASSERT_OK(fmu, fmi2Terminate);
    ASSERT_REJECTED(fmu, fmi2DoStep, time, STEP, 1);
    STATUS(fmu, fmi2FreeInstance);
    free(fmu->outputs);
    dlclose(fmu->library);
}

int main(void) {
    int days, count, connection_count;
    assert(scanf("%d %d %d", &days, &count, &connection_count) == 3);
    Fmu fmus[count];
    Connection connections[connection_count + 1], *last = connections + connection_count;
    fmi2GetRealTYPE *get[count];
    fmi2SetRealTYPE *set[count];
    for (int i = 0; i < count; i++) {
        start_fmu(&fmus[i]);
        get[i] = dlsym(fmus[i].library, "fmi2GetReal");
        set[i] = dlsym(fmus[i].library, "fmi2SetReal");
    }
    for (Connection *c = connections; c < last; c++)
        assert(scanf("%d %u %d %u", &c->source, &c->output, &c->target, &c->input) == 4);
    assert(!dlsym(RTLD_DEFAULT, "Py_IsInitialized"));

    double time = 0, value;
    for (int day = 0; day < days; day++) {
        for (int step = 0; step < STEPS_PER_DAY; step++, time += STEP) {
            for (Connection *c = connections; c < last; c++) {
                assert(get[c->source](fmus[c->source].instance, &c->output, 1, &value) == fmi2OK);
                assert(set[c->target](fmus[c->target].instance, &c->input, 1, &value) == fmi2OK);
            }
            for (int i = 0; i < count; i++) ASSERT_OK(&fmus[i], fmi2DoStep, time, STEP, 1);
        }
        for (int i = 0; i < count; i++) {
            check_invalid_calls(&fmus[i], time);
            if (day == days / 2) move_to_new_instance(&fmus[i]);
            write_outputs(&fmus[i]);
        }
    }
    for (int i = 0; i < count; i++) free_fmu(&fmus[i], time);
}
