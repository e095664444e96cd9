#include "slave.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define WARNINGS "logStatusWarning"
#define ERRORS "logStatusError"
#define MESSAGE_BYTES 1024
#define SLOT_TOLERANCE 1e-6 /* of a slot, for hosts that add up their steps */

/* ---- Log ---- */

static Status log_message(const Instance *self, Status status, const char *text) {
    if (!self->logger.callback || self->muted_statuses >> status & 1) return status;
    char escaped[2 * MESSAGE_BYTES], *end = escaped;
    for (size_t i = 0; text[i] && i < MESSAGE_BYTES - 1; i++) {
        if (strchr(self->logger.markup, text[i])) *end++ = text[i];
        *end++ = text[i];
    }
    *end = '\0';
    self->logger.send_message(self, status, status == STATUS_ERROR ? ERRORS : WARNINGS, escaped);
    return status;
}

Status log_error(const Instance *self, const char *format, ...) {
    char text[MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    return log_message(self, STATUS_ERROR, text);
}

Status set_logging(Instance *self, bool is_on, size_t count, const char *const categories[]) {
    unsigned statuses = count ? 0 : ~0u;
    for (size_t i = 0; i < count; i++) {
        const char *category = categories[i] ? categories[i] : "";
        if (strcmp(category, WARNINGS) && strcmp(category, ERRORS))
            return log_error(self, "the log categories are " WARNINGS " and " ERRORS);
        statuses |= 1u << (strcmp(category, ERRORS) ? STATUS_WARNING : STATUS_ERROR);
    }
    self->muted_statuses = (self->muted_statuses & ~statuses) | (is_on ? 0 : statuses);
    return STATUS_OK;
}

static const char *describe_mode(int64_t mode) {
    switch (mode) {
    case INSTANTIATED: return "before initialisation";
    case INITIALISING: return "during initialisation";
    case STEPPING: return "after initialisation";
    case FAILED: return "after a failure";
    default: return "after termination";
    }
}

bool check_call(const Instance *self, const char *function, Mode modes, bool has_arguments) {
    if (!self) return false;
    if (!(self->state->mode & modes))
        log_error(self, "%s cannot be called %s", function, describe_mode(self->state->mode));
    else if (!has_arguments)
        log_error(self, "%s received a null pointer", function);
    else
        return true;
    return false;
}

static Status fail_instance(const Instance *self, int64_t status) {
    const Model *model = &self->model;
    self->state->mode = FAILED;
    if (status == KERNEL_RAISED) return log_error(self, "a kernel raised an exception");
    for (int64_t i = 0; i < model->header->failure_count; i++)
        if (model->failures[i].status == status)
            return log_error(self, "%s", model->text + model->failures[i].message);
    return log_error(self, "status %lld", (long long)status);
}

/* ---- Validation ---- */

static double to_double(Cell cell, int64_t type) {
    return type == TYPE_REAL ? cell.real : (double)cell.integer;
}

/* A start value that means "missing" may be outside the range. */
static Status check_value(const Instance *self, const Limit *limit, double value) {
    const Model *model = &self->model;
    if (value >= limit->minimum && value <= limit->maximum) return STATUS_OK;
    double start = to_double(model->image[limit->index], limit->type);
    if (isnan(value) ? limit->may_be_nan : value == start) return STATUS_OK;
    return log_error(self, "%s = %g: must be %s", model->text + limit->name, value,
                     model->text + limit->range_text);
}

static Status check_inputs(const Instance *self) {
    for (int64_t i = 0; i < self->model.header->input_count; i++) {
        const Limit *input = &self->model.inputs[i];
        if (check_value(self, input, self->state->memory[input->index].real)) return STATUS_ERROR;
    }
    return STATUS_OK;
}

static Status check_relations(const Instance *self) {
    const Cell *memory = self->state->memory;
    for (int64_t i = 0; i < self->model.header->relation_count; i++) {
        const Relation *relation = &self->model.relations[i];
        double value = memory[relation->index].real;
        double other = relation->other < 0 ? relation->constant : memory[relation->other].real;
        if (!(relation->outcomes & (value < other ? BELOW : value > other ? ABOVE : EQUAL)))
            return log_error(self, "%s", self->model.text + relation->message);
    }
    return STATUS_OK;
}

/* ---- Life cycle ---- */

size_t get_state_size(const Instance *self) {
    return sizeof(State) + self->model.header->length * sizeof(Cell);
}

/* The step of FNV-1a on a whole word, with a shift that carries its high bits down. */
static uint64_t mix_hash(uint64_t hash, uint64_t word) {
    hash = (hash ^ word) * 0x100000001b3u;
    return hash ^ hash >> 32;
}

static uint64_t hash_guid(const Model *model) {
    uint64_t hash = 0;
    for (const char *next = model->text + model->header->guid; *next; next++)
        hash = mix_hash(hash, *next);
    return hash;
}

static void copy_from_image(const Instance *self, int64_t first, int64_t end) {
    memcpy(self->state->memory + first, self->model.image + first, (end - first) * sizeof(Cell));
}

Status reset_instance(Instance *self) {
    *self->state = (State){.guid_hash = hash_guid(&self->model), .mode = INSTANTIATED};
    copy_from_image(self, 0, self->model.header->length);
    self->stop_time = INFINITY;
    self->inputs_changed = self->has_warned = false;
    return STATUS_OK;
}

Instance *create_instance(Logger logger, const char *name, const char *guid,
                          const char *resource_directory, const char *error) {
    Instance initial = {.logger = logger, .name = name ? name : ""}, *self;
    const Model *model = &initial.model;
    if (error)
        log_error(&initial, "%s", error);
    else if (!initial.name[strspn(initial.name, " \t\r\n")])
        log_error(&initial, "the instance name must not be empty");
    else if ((error = load_model(&initial.model, resource_directory)))
        log_error(&initial, "%s, in the resource directory %s", error, resource_directory);
    else if (!guid || strcmp(guid, model->text + model->header->guid))
        log_error(&initial, "the GUID must be %s, as in modelDescription.xml",
                  model->text + model->header->guid);
    else if (!(self = malloc(sizeof initial + get_state_size(&initial) + strlen(name) + 1)))
        log_error(&initial, "out of memory");
    else {
        *self = initial; /* one block: the instance, its state, its name */
        self->state = (State *)(self + 1);
        self->name = strcpy((char *)self->state + get_state_size(self), name);
        reset_instance(self);
        return self;
    }
    free((void *)model->header);
    return NULL;
}

void free_instance(Instance *self) {
    if (self) free((void *)self->model.header);
    free(self);
}

static double count_completed_slots(const Instance *self, double time) {
    return floor(time / self->model.header->seconds_per_slot + SLOT_TOLERANCE);
}

Status set_up_experiment(Instance *self, double start_time, bool has_stop_time, double stop_time) {
    if (count_completed_slots(self, start_time) != 0)
        return log_error(self, "time starts at 0, on the first day, and not at %g s", start_time);
    self->state->time = start_time;
    self->stop_time = has_stop_time ? stop_time : INFINITY;
    return STATUS_OK;
}

/* Starts from the image, since a host may read outputs and then set another parameter. */
static Status initialise_model(const Instance *self) {
    const Model *model = &self->model;
    const Header *header = model->header;
    State *state = self->state;
    if (state->started) return STATUS_OK;
    if (check_relations(self)) return STATUS_ERROR;
    state->started = true;
    int64_t next = 0;
    for (int64_t i = 0; i < header->parameter_count; next = model->parameters[i++].index + 1)
        copy_from_image(self, next, model->parameters[i].index);
    copy_from_image(self, next, header->first_input);
    copy_from_image(self, header->first_output, header->length);
    int64_t status =
        run_calls(model, model->initialise_calls, header->initialise_count, state->memory, -1, 0);
    return status ? fail_instance(self, status) : STATUS_OK;
}

Status exit_initialisation(Instance *self) {
    if (initialise_model(self)) return STATUS_ERROR;
    self->state->mode = STEPPING;
    return STATUS_OK;
}

/* ---- Steps ---- */

/* Returns the number of the first slot from `first` on that is in `mask`, which is not 0. */
static int64_t find_slot(const Header *header, int64_t mask, int64_t first) {
    while (!(mask >> first % header->slots_per_day & 1)) first++;
    return first;
}

/* Checks a step up to the slot number `end`, by the rules that constraints.py explains. */
static Status check_exchange(Instance *self, int64_t end) {
    const Model *model = &self->model;
    const Header *header = model->header;
    State *state = self->state;
    int64_t first = state->slots_done, per_day = header->slots_per_day;
    int64_t writer = find_slot(header, header->exchange_slots, first);
    bool is_late = self->inputs_changed && writer + 1 < end;
    bool is_stale = is_late && (first % per_day || end % per_day);
    double date = state->last_date;
    int64_t date_slots = header->working_slots & ~1;
    int64_t reader = header->date_count ? find_slot(header, date_slots, first) : end;
    if (reader < end) {
        date = state->memory[header->date_input].real;
        is_stale |= reader >= per_day && date != state->last_date &&
                    date == model->previous_dates[reader / per_day];
    }
    if (is_stale) return log_error(self, "%s", model->text + header->stale_input_error);
    state->last_date = date;
    if (!is_late || self->has_warned) return STATUS_OK;
    self->has_warned = true;
    return log_message(self, STATUS_WARNING, model->text + header->daily_step_warning);
}

static Status check_step(Instance *self, double time, double size) {
    const Header *header = self->model.header;
    double tolerance = SLOT_TOLERANCE * header->seconds_per_slot, now = self->state->time;
    if (!(fabs(time - now) <= tolerance))
        return log_error(self, "a step must start at %.15g s, not at %.15g s", now, time);
    if (!(size > 0)) return log_error(self, "the step size must be above 0 s, not %g s", size);
    if (time + size > self->stop_time + tolerance)
        return log_error(self, "a step cannot end at %.15g s, after the stop time of %.15g s",
                         time + size, self->stop_time);
    double end = count_completed_slots(self, time + size);
    if (end > find_slot(header, header->working_slots, header->day_count * header->slots_per_day))
        return log_error(self, "this FMU was exported for %lld days", (long long)header->day_count);
    if (check_inputs(self)) return STATUS_ERROR;
    return header->exchange_slots ? check_exchange(self, end) : STATUS_OK;
}

Status do_step(Instance *self, double time, double size) {
    const Model *model = &self->model;
    const Header *header = model->header;
    State *state = self->state;
    Status verdict = check_step(self, time, size);
    if (verdict == STATUS_ERROR) return verdict;
    int64_t day = state->slots_done / header->slots_per_day;
    int64_t slot = state->slots_done % header->slots_per_day;
    for (int64_t end = count_completed_slots(self, time + size); state->slots_done < end;) {
        if (header->working_slots >> slot & 1) {
            int64_t status =
                run_calls(model, model->step_calls, header->step_count, state->memory, day, slot);
            if (status) return fail_instance(self, status);
        }
        state->slots_done++;
        if (++slot == header->slots_per_day) day++, slot = 0;
    }
    state->time = time + size;
    return verdict;
}

/* ---- Variables ---- */

static const char *const TYPE_NAMES[] = {"Real", "Integer", "Boolean"};

/* Returns the memory index, or the memory's length for a reference that is too large. */
static int64_t get_index(const Header *header, unsigned reference) {
    int64_t port_count = header->length - header->first_input;
    if (reference < port_count) return header->first_input + reference;
    return reference < header->length ? reference - port_count : header->length;
}

static int compare_index(const void *index, const void *parameter) {
    int64_t left = *(const int64_t *)index, right = ((const Limit *)parameter)->index;
    return (left > right) - (left < right);
}

static const Limit *find_parameter(const Model *model, int64_t index, ValueType type) {
    const Limit *match = bsearch(&index, model->parameters, model->header->parameter_count,
                                 sizeof *match, compare_index);
    return match && match->type == type ? match : NULL;
}

/* Whether `references` are consecutive ports before the index `end`, so that memcpy suffices. */
static bool is_contiguous(const Header *header, ValueType type, const unsigned references[],
                          size_t count, int64_t end) {
    if (type != TYPE_REAL || !count) return false;
    if (references[0] + count > (size_t)(end - header->first_input)) return false;
    unsigned differences = 0; /* without a branch, so that the loop is vectorised */
    for (size_t i = 1; i < count; i++) differences |= references[i] ^ (references[i - 1] + 1);
    return !differences;
}

static Cell read_cell(Values values, size_t i) {
    if (values.type == TYPE_REAL) return (Cell){.real = ((const double *)values.data)[i]};
    int integer = values.size == sizeof(bool) ? ((const bool *)values.data)[i]
                                              : ((const int *)values.data)[i];
    return (Cell){.integer = values.type == TYPE_BOOLEAN ? integer != 0 : integer};
}

static void write_cell(Values values, size_t i, Cell cell) {
    if (values.type == TYPE_REAL)
        ((double *)values.data)[i] = cell.real;
    else if (values.size == sizeof(bool))
        ((bool *)values.data)[i] = cell.integer;
    else
        ((int *)values.data)[i] = (int)cell.integer;
}

Status get_values(Instance *self, const unsigned references[], size_t count, Values values) {
    const Header *header = self->model.header;
    const State *state = self->state;
    if (state->started && is_contiguous(header, values.type, references, count, header->length)) {
        memcpy(values.data, state->memory + get_index(header, references[0]), count * sizeof(Cell));
        return STATUS_OK;
    }
    for (size_t i = 0; i < count; i++) {
        int64_t index = get_index(header, references[i]);
        bool is_real = values.type == TYPE_REAL;
        if (is_real && header->fmi_version == 3 && references[i] == header->length) {
            write_cell(values, i, (Cell){.real = state->time});
            continue;
        }
        bool is_port = is_real && index >= header->first_input && index < header->length;
        if (!is_port && !find_parameter(&self->model, index, values.type))
            return log_error(self, "no %s variable has the value reference %u",
                             TYPE_NAMES[values.type], references[i]);
        if (index >= header->first_output && initialise_model(self)) return STATUS_ERROR;
        bool is_unset = is_real && !is_port && isnan(state->memory[index].real);
        write_cell(values, i, is_unset ? (Cell){header->missing_value} : state->memory[index]);
    }
    return STATUS_OK;
}

/* Returns the cell that a setter stores, which is NaN for an optional parameter that it unsets. */
static Cell decode_cell(const Model *model, const unsigned references[], Values values, size_t i) {
    Cell cell = read_cell(values, i);
    if (values.type != TYPE_REAL || cell.real != model->header->missing_value) return cell;
    int64_t index = get_index(model->header, references[i]);
    bool is_optional = index < model->header->first_input && isnan(model->image[index].real);
    return is_optional ? model->image[index] : cell;
}

static Status check_setter(const Instance *self, unsigned reference, ValueType type, Cell cell) {
    const Header *header = self->model.header;
    int64_t index = get_index(header, reference);
    if (type == TYPE_REAL && index >= header->first_input && index < header->first_output)
        return STATUS_OK; /* the next step checks the inputs */
    const Limit *parameter = find_parameter(&self->model, index, type);
    if (!parameter)
        return log_error(self, "no %s input or parameter has the value reference %u",
                         TYPE_NAMES[type], reference);
    if (!(self->state->mode & UNINITIALISED))
        return log_error(self, "%s can be set only before initialisation ends",
                         self->model.text + parameter->name);
    return check_value(self, parameter, to_double(cell, type));
}

static void write_memory(Instance *self, unsigned reference, const void *cells, size_t count) {
    State *state = self->state;
    Cell *first = state->memory + get_index(self->model.header, reference);
    size_t size = count * sizeof(Cell);
    if (state->mode & UNINITIALISED)
        state->started &= !memcmp(first, cells, size);
    else if (self->model.header->exchange_slots && state->slots_done && !self->inputs_changed)
        self->inputs_changed = memcmp(first, cells, size);
    memcpy(first, cells, size);
}

Status set_values(Instance *self, const unsigned references[], size_t count, Values values) {
    const Header *header = self->model.header;
    if (is_contiguous(header, values.type, references, count, header->first_output)) {
        write_memory(self, references[0], values.data, count);
        return STATUS_OK;
    }
    for (size_t i = 0; i < count; i++) {
        Cell cell = decode_cell(&self->model, references, values, i);
        if (check_setter(self, references[i], values.type, cell)) return STATUS_ERROR;
    }
    for (size_t i = 0; i < count; i++) {
        Cell cell = decode_cell(&self->model, references, values, i);
        write_memory(self, references[i], &cell, 1);
    }
    return STATUS_OK;
}

/* ---- Saved states ---- */

static uint64_t compute_checksum(const Instance *self, const State *state) {
    uint64_t hash = 0, word;
    for (size_t i = sizeof state->checksum; i < get_state_size(self); i += sizeof word) {
        memcpy(&word, (const char *)state + i, sizeof word);
        hash = mix_hash(hash, word);
    }
    return hash;
}

static Status reject_state(const Instance *self) {
    return log_error(self, "that state is damaged, or belongs to another FMU");
}

static bool is_compatible(const Instance *self, const State *state) {
    return state->guid_hash == self->state->guid_hash;
}

Status get_state(const Instance *self, void **saved) {
    if (*saved && !is_compatible(self, *saved)) return reject_state(self);
    if (!*saved) *saved = malloc(get_state_size(self));
    if (!*saved) return log_error(self, "out of memory");
    memcpy(*saved, self->state, get_state_size(self));
    return STATUS_OK;
}

Status set_state(Instance *self, const State *saved) {
    if (!is_compatible(self, saved)) return reject_state(self);
    memcpy(self->state, saved, get_state_size(self));
    return STATUS_OK;
}

Status free_state(void **saved) {
    if (saved) {
        free(*saved);
        *saved = NULL;
    }
    return STATUS_OK;
}

Status serialise_state(const Instance *self, State *saved, void *bytes, size_t size) {
    unsigned long long required = get_state_size(self);
    if (!is_compatible(self, saved)) return reject_state(self);
    if (size < required) return log_error(self, "the buffer needs %llu bytes", required);
    saved->checksum = compute_checksum(self, saved);
    memcpy(bytes, saved, required);
    return STATUS_OK;
}

Status deserialise_state(const Instance *self, const void *bytes, size_t size, void **saved) {
    if (size != get_state_size(self)) return reject_state(self);
    State *state = malloc(size);
    if (!state) return log_error(self, "out of memory");
    memcpy(state, bytes, size);
    if (!is_compatible(self, state) || state->checksum != compute_checksum(self, state)) {
        free(state);
        return reject_state(self);
    }
    *saved = state;
    return STATUS_OK;
}
