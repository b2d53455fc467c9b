/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the receiver knows of one burst: its timing, its carrier, and each antenna's DC, noise and
 * channel. Symbols are counted from the start of the burst. */
#ifndef STIM_RECEIVE_LINK_H
#define STIM_RECEIVE_LINK_H

#include "receive/window.h"

enum {
    STIM_EXTRA_LEAD = 4, /* taps by which a filter may outlast the matched one, on each side */
    STIM_MAX_FILTER_TAPS = (2 * STIM_RRC_REACH + 2) * STIM_MAX_WORK_SPS + 2 * STIM_EXTRA_LEAD,
    STIM_MAX_COLUMN = STIM_MAX_TAPS * STIM_MAX_ANTENNAS, /* taps to one receive antenna */
};

/* Timing is judged from the signal this many symbols early, on time, and as many late. */
#define STIM_EARLY_LATE 0.125

/* The most by which the sample clock is taken to be fast or slow, as a share of its rate. */
#define STIM_MOST_CLOCK_ERROR 1e-3

/* A quantity that runs evenly with the symbols. */
typedef struct {
    double symbol, value, slope;
} stim_line;

static inline double stim_line_at(stim_line line, double symbol)
{
    return line.value + (symbol - line.symbol) * line.slope;
}

typedef struct {
    double skew; /* samples by which this antenna is late */
    stim_complex dc;
    double noise;                    /* variance of a symbol; 0 if the antenna is dead */
    stim_complex h[STIM_MAX_COLUMN]; /* [antenna][tap] */
} stim_branch;

typedef struct {
    const stim_window *window;
    const stim_format *format;
    stim_line time;  /* where a symbol starts, in the window's samples */
    stim_line phase; /* of the carrier, in cycles */
    double h_error;  /* variance of a tap's error, over the noise */
    stim_complex spin[STIM_MAX_FILTER_TAPS];
    stim_branch *branches; /* [rx] */
    stim_complex *scratch; /* a training's length */
} stim_link;

void stim_link_init(stim_link *link, const stim_window *window, stim_pool *pool);

/* The copy reads from `window`, which counts its positions as the link's own does. */
void stim_link_copy(stim_link *copy, const stim_link *link, const stim_window *window);

/* Sets the carrier's frequency, in cycles a symbol. */
void stim_link_tune(stim_link *link, double frequency);

/* n symbols of one antenna, taken `late` symbols late, with carrier and DC removed. `out` needs
 * room for STIM_MAX_LANES more. */
void stim_link_take(const stim_link *link, int rx, int64_t first, int n, double late, double gain,
                    stim_complex *out);

/* A filter for every fraction of a sample, laid out as a pulse's. */
typedef struct {
    const float *taps;
    int n_taps, lead;
} stim_filter_table;

static inline stim_filter_table stim_matched_filter(const stim_pulse *pulse)
{
    return (stim_filter_table){pulse->filter, pulse->n_taps, pulse->lead};
}

/* As stim_link_take, through any filter. */
void stim_link_filter(const stim_link *link, stim_filter_table table, int rx, int64_t first, int n,
                      double late, double gain, stim_complex *out);

/* The window must reach this far for the symbols before `end` to be taken, early or late. */
int64_t stim_link_need(const stim_link *link, int64_t end);

/* The least-squares channel, [antenna][tap], from the sounding that begins at symbol `first`. The
 * sounding's symbols stay in link->scratch. */
void stim_link_sound(const stim_link *link, const stim_sounding *sounding, int64_t first, int rx,
                     double late, stim_complex *h);

/* One over the noise, so that antennas count by their SNR. */
static inline double stim_branch_weight(const stim_branch *branch)
{
    return branch->noise > 0 ? 1 / branch->noise : 0;
}

/* The noise variance of a symbol, averaged over the antennas; never quite zero. */
double stim_mean_noise(const stim_link *link);

/* sum of conj(a) b */
double complex stim_inner(const stim_complex *a, const stim_complex *b, int n);

/* How many symbols late the peak lies, given a strength taken early, on time and late. */
double stim_timing_error(const double strength[3]);

#endif
