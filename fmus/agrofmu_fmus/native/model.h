/* The model that a binary runs: its kernels, which are linked in, and its data, which is read from
 * resources/model.bin. resource.py writes that file, as the structs below in their order. */

#ifndef AGROFMU_MODEL_H
#define AGROFMU_MODEL_H

#include <stdint.h>

/* One element of a component's memory. */
typedef union {
    double real;
    int64_t integer;
} Cell;

typedef int64_t Text; /* the offset of a string in `Model.text` */

typedef enum { TYPE_REAL, TYPE_INTEGER, TYPE_BOOLEAN } ValueType;

typedef struct {
    int64_t file_size;
    Text binary_id, guid, stale_input_error, daily_step_warning;
    int64_t fmi_version, day_count, slots_per_day, seconds_per_slot;
    int64_t missing_value;  /* stands for NaN in an optional parameter, as FMI forbids NaN */
    int64_t working_slots;  /* one bit for each slot of the day */
    int64_t exchange_slots; /* those after which others need the outputs on the same day */
    int64_t date_input;     /* the index of the input day_of_year, if there are `previous_dates` */

    /* Memory holds the parameters, then data and state, then the inputs, then the outputs.
     * Value references count from the first input, and wrap around. */
    int64_t first_input, first_output;

    /* The row count of each table, in the order of `Model`. */
    int64_t length, block_count, initialise_count, step_count, parameter_count, input_count;
    int64_t relation_count, failure_count, element_count, date_count;
} Header;

/* An array argument of a kernel. */
typedef struct {
    int64_t index, row_count, row_bytes;
} Block;

typedef struct {
    int64_t kernel; /* an index in `kernels` */
    int64_t first_block, block_count;
    int64_t slot;          /* or -1 for the current one */
    int64_t status_offset; /* added to the status of a failure */
} Call;

/* The range of a parameter or an input. Its start value is always allowed too. */
typedef struct {
    int64_t index, type;
    double minimum, maximum;
    int64_t may_be_nan;
    Text name, range_text;
} Limit;

enum { BELOW = 1, EQUAL = 2, ABOVE = 4 };

/* A required ordering of a parameter and another parameter or a constant. */
typedef struct {
    int64_t index;
    int64_t other; /* an index, or -1 for the constant */
    double constant;
    int64_t outcomes;
    Text message;
} Relation;

typedef struct {
    int64_t status;
    Text message;
} Failure;

/* An input or output in FMI 3, where an array has the value reference of its first element. */
typedef struct {
    int64_t is_first;
    int64_t next; /* the reference of the next element, or -1 */
} Element;

/* A kernel takes its arguments as words in numba's calling convention. */
typedef int32_t Kernel(int64_t *arguments);

typedef struct {
    const Header *header; /* the start of one allocation, which holds the whole file */
    const Cell *image;    /* the memory before initialisation */
    const Block *blocks;
    const Call *initialise_calls, *step_calls;
    const Limit *parameters; /* sorted by index */
    const Limit *inputs;
    const Relation *relations;
    const Failure *failures;
    const Element *elements;      /* by value reference */
    const double *previous_dates; /* for each day, the day of the year of the day before it */
    const char *text;
    Kernel *const *kernels;       /* those for this processor */
} Model;

/* binary.py defines these for each binary. Both tables of kernels give the same results. */
extern Kernel *const kernels[];
extern Kernel *const avx2_kernels[];
extern const char binary_id[];

#define KERNEL_RAISED INT64_MIN /* a status */

/* Reads model.bin in `directory`. Returns an error message, or NULL on success. */
const char *load_model(Model *model, const char *directory);

/* Returns 0, a status of `Model.failures`, or KERNEL_RAISED. */
int64_t run_calls(const Model *model, const Call *calls, int64_t call_count, Cell *memory,
                  int64_t day, int64_t slot);

#endif
