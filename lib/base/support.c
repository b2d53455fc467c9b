/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/support.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT = 64 };

struct stim_pool_block {
    struct stim_pool_block *next;
};

static _Thread_local char message[512];

const char *stim_last_error(void)
{
    return message;
}

const char *stim_version(void)
{
    return STIM_VERSION;
}

void stim_set_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
}

stim_status stim_check_choice(const char *name, const char *value, const char *const *choices,
                              size_t count, int *index)
{
    char list[200] = "";
    for (size_t i = 0; i < count; i++) {
        if (value && strcmp(value, choices[i]) == 0) {
            *index = (int)i;
            return STIM_OK;
        }
        const size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", i ? ", " : "", choices[i]);
    }
    /* Cutting a long value short could split a UTF-8 character, so leave it out. */
    const char *shown = !value ? "" : strlen(value) > 100 ? "..." : value;
    return STIM_REFUSE("%s is '%s'; it must be one of %s", name, shown, list);
}

void *stim_pool_take(stim_pool *pool, size_t count, size_t size)
{
    /* calloc leaves large blocks untouched, so what is never used costs no memory. */
    const size_t header = sizeof(struct stim_pool_block);
    struct stim_pool_block *block =
        count <= SIZE_MAX / 2 / size ? calloc(1, header + ALIGNMENT + count * size) : NULL;
    if (!block) {
        pool->failed = true;
        return NULL;
    }
    block->next = pool->blocks;
    pool->blocks = block;
    char *start = (char *)block + header;
    return start + (ALIGNMENT - (uintptr_t)start % ALIGNMENT);
}

void *stim_object_new(size_t size)
{
    stim_pool pool = {0};
    stim_pool *object = stim_pool_take(&pool, 1, size);
    if (object)
        *object = pool;
    return object;
}

void stim_object_free(void *object)
{
    struct stim_pool_block *block = object ? ((stim_pool *)object)->blocks : NULL;
    while (block) {
        struct stim_pool_block *next = block->next;
        free(block);
        block = next;
    }
}
