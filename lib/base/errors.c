/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/errors.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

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

stim_status stim_check_row(const char *name, const char *value, const void *table, size_t count,
                           size_t size, int *index)
{
    char list[200] = "";
    for (size_t i = 0; i < count; i++) {
        const char *choice = *(const char *const *)((const char *)table + i * size);
        if (value && strcmp(value, choice) == 0) {
            *index = (int)i;
            return STIM_OK;
        }
        const size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", i ? ", " : "", choice);
    }
    /* Cutting a long value short could split a UTF-8 character, so leave it out. */
    const char *shown = !value ? "" : strlen(value) > 100 ? "..." : value;
    return STIM_REFUSE("%s is '%s'; it must be one of %s", name, shown, list);
}
