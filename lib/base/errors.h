/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Errors and argument checks. */
#ifndef STIM_BASE_ERRORS_H
#define STIM_BASE_ERRORS_H

#include <stimphy/base.h>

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

/* Finds `value` in a table of `count` rows of `size` bytes, each of which begins with its name. */
stim_status stim_check_row(const char *name, const char *value, const void *table, size_t count,
                           size_t size, int *index);
#define STIM_FIND_ROW(name, value, table, index)                                                   \
    stim_check_row(name, value, table, sizeof(table) / sizeof((table)[0]), sizeof((table)[0]),     \
                   index)

#endif
