/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/memory.h"

#include <stdlib.h>

enum { ALIGNMENT = 64 };

struct stim_pool_block {
    struct stim_pool_block *next;
};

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
