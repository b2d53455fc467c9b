/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The recent samples of every antenna, at no more than STIM_MAX_WORK_SPS samples a symbol.
 * Positions count those samples from the start of the input; before it, all is zero. */
#ifndef STIM_RECEIVE_WINDOW_H
#define STIM_RECEIVE_WINDOW_H

#include "burst/format.h"
#include "receive/stream.h"

enum { STIM_STORED_ZEROS = 24 }; /* symbols of zeros that follow a store's samples */

typedef struct {
    const stim_format *format;
    const stim_stream_kernels *kernels;
    int n_rx;
    int sps;
    int history; /* of zeros, at the start */
    size_t capacity;
    int64_t begin, end;
    stim_complex *samples[STIM_MAX_ANTENNAS];
    /* The input is first shifted down by so many symbol rates. roots[i] is e^(-2 pi j i / sps), for
     * the format's sps. */
    int centre, root;
    const stim_complex *roots;
    /* The decimator. An input sample lasts sps ticks, and an output the format's sps. */
    int ticks;
    stim_complex partial[STIM_MAX_ANTENNAS];
} stim_window;

/* `span` is the most symbols that the caller ever needs at once, and `history` how many of them
 * may lie before the start. */
void stim_window_init(stim_window *window, const stim_format *format, int n_rx, int span,
                      int history, stim_simd path, stim_pool *pool);
void stim_window_reset(stim_window *window);

/* Drops what lies before `keep` if room is short, and returns how many samples it then took. With
 * `streams` NULL the samples are zeros. */
size_t stim_window_push(stim_window *window, int64_t keep, const stim_complex *const *streams,
                        size_t stride, size_t n);

/* A store is a window that holds a copy of part of another, of up to `span` symbols. */
void stim_window_init_store(stim_window *store, const stim_window *like, int span, stim_pool *pool);
void stim_window_restart_store(stim_window *store, int64_t position);

/* Goes on copying as far as `end`, or until the store is full. Zeros follow what it has. */
void stim_window_store(stim_window *store, const stim_window *from, int64_t end);

/* Writes zeros from a store's end up to this position, over what an earlier burst left there. */
void stim_window_pad_store(stim_window *store, int64_t end);

/* `n` samples from a position on, with room for the kernels to read past them. A position outside
 * the window is moved inside, so that no estimate, however wild, reads out of bounds. */
static inline const stim_complex *stim_window_at(const stim_window *w, int rx, int64_t position,
                                                 size_t n)
{
    const int64_t index = position - w->begin, last = (int64_t)(w->capacity - n);
    return w->samples[rx] + (index < 0 ? 0 : index > last ? last : index);
}

/* The energy of n samples about their mean, for use as a divisor. It is never less than what
 * rounding may leave of a constant, so an antenna that holds nothing but DC counts for nothing. */
double stim_varying_energy(const stim_window *window, const stim_complex *samples, int n);

#endif
