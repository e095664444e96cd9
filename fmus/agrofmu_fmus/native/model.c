/* Loading of a model's resource file, and calls to its kernels. */

#include "model.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#endif

#ifdef __x86_64__
#include <cpuid.h>
#endif

#define MAX_PATH_BYTES 4096
#define WORDS_PER_ARRAY 7

static FILE *open_resource(const char *directory) {
    char path[MAX_PATH_BYTES];
    if (snprintf(path, sizeof path, "%s/model.bin", directory) >= MAX_PATH_BYTES) return NULL;
#ifdef _WIN32 /* FMI's strings are UTF-8, which fopen does not take there */
    wchar_t wide[MAX_PATH_BYTES];
    if (!MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, MAX_PATH_BYTES)) return NULL;
    return _wfopen(wide, L"rb");
#else
    return fopen(path, "rb");
#endif
}

/* Returns the whole file, or NULL if its size is not the one that it declares. */
static Header *read_resource(FILE *file) {
    long size = fseek(file, 0, SEEK_END) ? -1 : ftell(file);
    Header *header = size < (long)sizeof *header ? NULL : malloc(size);
    rewind(file);
    if (header && fread(header, size, 1, file) == 1 && header->file_size == size) return header;
    free(header);
    return NULL;
}

/* Returns whether the processor has AVX2, and the operating system saves its registers. */
static int has_avx2(void) {
#ifdef __x86_64__
    enum { XMM_AND_YMM_STATE = 6 };
    unsigned eax, ebx, ecx, edx;
    if (!__get_cpuid(1, &eax, &ebx, &ecx, &edx) || !(ecx & bit_OSXSAVE)) return 0;
    __asm__ volatile("xgetbv" : "=a"(eax), "=d"(edx) : "c"(0));
    if ((eax & XMM_AND_YMM_STATE) != XMM_AND_YMM_STATE) return 0;
    return __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) && (ebx & bit_AVX2);
#else
    return 0;
#endif
}

const char *load_model(Model *model, const char *directory) {
    FILE *file = open_resource(directory);
    if (!file) return "cannot open model.bin";
    Header *header = read_resource(file);
    fclose(file);
    if (!header) return "cannot read model.bin";

    const char *next = (const char *)(header + 1);
#define TAKE_TABLE(table, count) \
    model->table = (const void *)next, next += header->count * sizeof *model->table
    TAKE_TABLE(image, length);
    TAKE_TABLE(blocks, block_count);
    TAKE_TABLE(initialise_calls, initialise_count);
    TAKE_TABLE(step_calls, step_count);
    TAKE_TABLE(parameters, parameter_count);
    TAKE_TABLE(inputs, input_count);
    TAKE_TABLE(relations, relation_count);
    TAKE_TABLE(failures, failure_count);
    TAKE_TABLE(elements, element_count);
    TAKE_TABLE(previous_dates, date_count);
    model->text = next;
    if (strcmp(model->text + header->binary_id, binary_id)) {
        free(header);
        return "model.bin belongs to another binary";
    }
    model->header = header;
    model->kernels = has_avx2() ? avx2_kernels : kernels;
    return NULL;
}

static int64_t call_kernel(const Model *model, const Call *call, Cell *memory, int64_t day,
                           int64_t slot) {
    enum { RETURNED_A_VALUE = 0, RETURNED_NONE = -2 };
    int64_t result = 0, exception, arguments[2 + WORDS_PER_ARRAY * call->block_count + 2];
    int64_t *next = arguments;
    *next++ = (intptr_t)&result;
    *next++ = (intptr_t)&exception;
    for (int64_t i = 0; i < call->block_count; i++, next += WORDS_PER_ARRAY) {
        const Block *block = &model->blocks[call->first_block + i];
        next[0] = next[1] = 0;                /* the owners */
        next[2] = next[5] = block->row_count; /* the size and the shape */
        next[3] = next[6] = block->row_bytes; /* the item size and the stride */
        next[4] = (intptr_t)(memory + block->index);
    }
    next[0] = day; /* `initialise` reads neither */
    next[1] = call->slot < 0 ? slot : call->slot;
    int32_t code = model->kernels[call->kernel](arguments);
    if (code == RETURNED_A_VALUE) return result ? result + call->status_offset : 0;
    return code == RETURNED_NONE ? 0 : KERNEL_RAISED;
}

int64_t run_calls(const Model *model, const Call *calls, int64_t call_count, Cell *memory,
                  int64_t day, int64_t slot) {
    int64_t status = 0;
    for (int64_t i = 0; i < call_count && !status; i++)
        status = call_kernel(model, &calls[i], memory, day, slot);
    return status;
}
