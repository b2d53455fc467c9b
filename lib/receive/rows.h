/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Rows: several filter outputs for each symbol and antenna, which then count as receive antennas.
 *
 * A pulse that ends within its symbol is about three symbol rates wide. The matched filter keeps
 * little of an echo that arrives between symbol instants, and a few more filters over the same
 * symbol keep the rest. The filters are orthogonal, and the first is the matched one. An echo
 * within the prefix still reaches only n_taps symbols, so the detectors need no change. */
#ifndef STIM_RECEIVE_ROWS_H
#define STIM_RECEIVE_ROWS_H

#include "receive/link.h"

enum { STIM_MAX_ROWS = STIM_MAX_ANTENNAS, STIM_MAX_ROW_FILTERS = 4 };

typedef struct {
    int n_filters; /* for each antenna, at most */
    stim_filter_table filters[STIM_MAX_ROW_FILTERS];
} stim_row_bank;

/* How many filters each antenna gets. */
int stim_row_filters(const stim_format *format, int n_rx);

void stim_row_bank_init(stim_row_bank *bank, const stim_format *format, int n_rx, stim_pool *pool);

/* Writes n symbols as [symbol][rx][filter], from the first n_filters filters, `late` symbols late
 * and scaled so that the link's noise is about 1. */
void stim_take_rows(const stim_row_bank *bank, int n_filters, const stim_link *link, int64_t first,
                    int n, double late, stim_complex *rows);

/* The least-squares channel of the sounding whose symbols begin at `rows`, for n_lags taps from
 * first_lag on, as [lag][antenna][row]. */
void stim_sound_rows(const stim_complex *rows, int n_rows, const stim_sounding *sounding,
                     int first_lag, int n_lags, stim_complex *channel);

#endif
