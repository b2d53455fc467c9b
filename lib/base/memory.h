/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Memory that is taken when an object is created, and freed with it. */
#ifndef STIM_BASE_MEMORY_H
#define STIM_BASE_MEMORY_H

#include "base/errors.h"

/* All the memory of one object, freed together. A failure is remembered, so that a constructor
 * makes its allocations and then checks once. */
typedef struct {
    struct stim_pool_block *blocks;
    bool failed;
} stim_pool;

/* Zeroed, and aligned for any vector. */
void *stim_pool_take(stim_pool *pool, size_t count, size_t size);
#define STIM_TAKE(pool, type, count) ((type *)stim_pool_take(pool, count, sizeof(type)))

/* An object whose first member is its own pool. */
void *stim_object_new(size_t size);
void stim_object_free(void *object);

static inline stim_status stim_no_memory(void)
{
    stim_set_error("out of memory");
    return STIM_NO_MEMORY;
}

static inline stim_status stim_pool_status(const stim_pool *pool)
{
    return pool->failed ? stim_no_memory() : STIM_OK;
}

#endif
