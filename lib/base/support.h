/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Errors, argument checks and memory, for every layer of libstimphy. */
#ifndef STIM_BASE_SUPPORT_H
#define STIM_BASE_SUPPORT_H

#include <complex.h>
#include <stimphy/base.h>

#define STIM_PI 3.14159265358979323846
#define STIM_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define STIM_INLINE static inline __attribute__((always_inline))

/* A fact that creation has made sure of, for the static analyser. UBSan checks it. */
#define STIM_ASSUME(fact) ((fact) ? (void)0 : __builtin_unreachable())

/* Returns from the calling function if `call` fails. */
#define STIM_TRY(call)                                                                             \
    do {                                                                                           \
        const stim_status tried = (call);                                                          \
        if (tried != STIM_OK)                                                                      \
            return tried;                                                                          \
    } while (0)

void stim_set_error(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Sets this thread's message, and evaluates to STIM_BAD_ARGUMENT. */
#define STIM_REFUSE(...) (stim_set_error(__VA_ARGS__), STIM_BAD_ARGUMENT)

static inline stim_status stim_check_range(const char *name, long long value, long long low,
                                           long long high)
{
    if (value < low || value > high)
        return STIM_REFUSE("%s is %lld; it must be %lld to %lld", name, value, low, high);
    return STIM_OK;
}

/* Refuses NaN too. */
static inline stim_status stim_check_real(const char *name, double value, double low, double high)
{
    if (!(value >= low && value <= high))
        return STIM_REFUSE("%s is %g; it must be %g to %g", name, value, low, high);
    return STIM_OK;
}

/* Finds `value` among `count` choices. */
stim_status stim_check_choice(const char *name, const char *value, const char *const *choices,
                              size_t count, int *index);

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

static inline int imin(int a, int b)
{
    return a < b ? a : b;
}

static inline int imax(int a, int b)
{
    return a > b ? a : b;
}

static inline size_t zmin(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline stim_complex complex_of(float re, float im)
{
    return __builtin_complex(re, im);
}

static inline double power_of(double complex z)
{
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

/* The unit phasor at an angle in cycles. */
static inline double complex phasor_of(double cycles)
{
    return cexp(__builtin_complex(0.0, 2 * STIM_PI * cycles));
}

#endif
