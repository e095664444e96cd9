/* Co-simulation of any component, over its flat memory. fmi2.c and fmi3.c translate to this.
 *
 * A rejected call returns STATUS_ERROR and changes nothing. A kernel that fails leaves the memory
 * inconsistent, so the instance cannot step until it is reset or set to an earlier state.
 */

#ifndef AGROFMU_SLAVE_H
#define AGROFMU_SLAVE_H

#include <stdbool.h>
#include <stddef.h>

#include "model.h"

typedef int Status; /* FMI 2 and 3 use the same values */
enum { STATUS_OK = 0, STATUS_WARNING = 1, STATUS_ERROR = 3 };

typedef enum {
    INSTANTIATED = 1,
    INITIALISING = 2,
    STEPPING = 4,
    FAILED = 8,
    TERMINATED = 16,
    UNINITIALISED = INSTANTIATED | INITIALISING,
    ANY_MODE = UNINITIALISED | STEPPING | FAILED | TERMINATED,
} Mode;

/* The mutable data. It has no padding and no pointers, so its bytes are the serialised state. */
typedef struct {
    uint64_t checksum; /* of the rest, once serialised */
    uint64_t guid_hash;
    int64_t mode;
    int64_t started; /* whether the outputs agree with the parameters and the inputs */
    int64_t slots_done;
    double time;
    double last_date; /* the input day_of_year when a kernel last read it */
    Cell memory[];
} State;

typedef struct Instance Instance;

typedef struct {
    void (*send_message)(const Instance *, Status, const char *category, const char *message);
    void (*callback)(void); /* the host's function, which `send_message` casts to its type */
    void *environment;
    const char *markup; /* the characters that are escaped by doubling them */
} Logger;

struct Instance {
    Logger logger;
    const char *name;
    Model model;
    State *state;
    double stop_time;
    unsigned muted_statuses; /* one bit for each status that is not logged */
    bool inputs_changed;     /* whether the host has changed an input between steps */
    bool has_warned;
};

/* The values of a getter or setter. Each has `size` bytes, as FMI 2 and 3 differ in Booleans. */
typedef struct {
    ValueType type;
    size_t size;
    void *data;
} Values;

__attribute__((format(printf, 2, 3)))
Status log_error(const Instance *self, const char *format, ...);
bool check_call(const Instance *self, const char *function, Mode modes, bool has_arguments);

/* Opens an FMI function: declares `self`, or returns STATUS_ERROR. */
#define ENTER(modes, has_arguments) \
    Instance *self = instance;      \
    if (!check_call(self, __func__, modes, has_arguments)) return (Status)STATUS_ERROR

/* Returns NULL if it fails, or if the caller passes an `error` to log. */
Instance *create_instance(Logger logger, const char *name, const char *guid,
                          const char *resource_directory, const char *error);
void free_instance(Instance *self);
Status set_logging(Instance *self, bool is_on, size_t count, const char *const categories[]);
Status set_up_experiment(Instance *self, double start_time, bool has_stop_time, double stop_time);
Status exit_initialisation(Instance *self);
Status do_step(Instance *self, double time, double size);
Status reset_instance(Instance *self);

Status get_values(Instance *self, const unsigned references[], size_t count, Values values);
Status set_values(Instance *self, const unsigned references[], size_t count, Values values);

size_t get_state_size(const Instance *self);
Status get_state(const Instance *self, void **saved);
Status set_state(Instance *self, const State *saved);
Status free_state(void **saved);
Status serialise_state(const Instance *self, State *saved, void *bytes, size_t size);
Status deserialise_state(const Instance *self, const void *bytes, size_t size, void **saved);

#endif
