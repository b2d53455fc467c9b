/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/window.h"

#include <math.h>
#include <string.h>

/* Small enough to stay in the cache, and large enough that moving the kept samples is rare. */
enum { ROOM = 8192 };

/* Samples past the capacity that the kernels may read. */
static size_t overrun(const stim_window *w)
{
    return (size_t)STIM_MAX_LANES * STIM_PERIOD * w->sps + 2 * (size_t)w->format->pulse.n_taps;
}

static void take_samples(stim_window *w, stim_pool *pool)
{
    for (int rx = 0; rx < w->n_rx; rx++)
        w->samples[rx] = STIM_TAKE(pool, stim_complex, w->capacity + overrun(w));
}

void stim_window_init(stim_window *w, const stim_format *format, int n_rx, int span, int history,
                      stim_simd path, stim_pool *pool)
{
    const int sps = format->pulse.work_sps;
    *w = (stim_window){.format = format, .n_rx = n_rx, .sps = sps, .history = history * sps};
    w->kernels = STIM_PICK(path, stim_stream);
    w->capacity = 2 * (size_t)span * sps + ROOM;
    take_samples(w, pool);
}

void stim_window_init_store(stim_window *store, const stim_window *like, int span, stim_pool *pool)
{
    *store = (stim_window){
        .format = like->format, .kernels = like->kernels, .n_rx = like->n_rx, .sps = like->sps};
    store->capacity = (size_t)span * like->sps;
    take_samples(store, pool);
}

void stim_window_restart_store(stim_window *store, int64_t position)
{
    store->begin = store->end = position;
}

static size_t room(const stim_window *w)
{
    return w->capacity - (size_t)(w->end - w->begin);
}

static size_t room_before(const stim_window *w, int64_t end)
{
    return end > w->end ? zmin((size_t)(end - w->end), room(w)) : 0;
}

void stim_window_store(stim_window *store, const stim_window *from, int64_t end)
{
    const size_t held = (size_t)(store->end - store->begin);
    const size_t n = room_before(store, end);
    for (int rx = 0; rx < store->n_rx; rx++) {
        stim_complex *to = store->samples[rx] + held;
        memcpy(to, stim_window_at(from, rx, store->end, n), n * sizeof *to);
        memset(to + n, 0, (size_t)STIM_STORED_ZEROS * store->sps * sizeof *to);
    }
    store->end += (int64_t)n;
}

void stim_window_pad_store(stim_window *store, int64_t end)
{
    const size_t held = (size_t)(store->end - store->begin);
    const size_t n = room_before(store, end);
    for (int rx = 0; rx < store->n_rx; rx++)
        memset(store->samples[rx] + held, 0, n * sizeof(stim_complex));
}

void stim_window_reset(stim_window *w)
{
    w->begin = -w->history;
    w->end = 0;
    w->ticks = w->root = 0;
    for (int rx = 0; rx < w->n_rx; rx++) {
        memset(w->samples[rx], 0, w->history * sizeof(stim_complex));
        w->partial[rx] = 0;
    }
}

static void drop_before(stim_window *w, int64_t keep)
{
    keep = keep < w->begin ? w->begin : keep > w->end ? w->end : keep;
    for (int rx = 0; rx < w->n_rx; rx++)
        memmove(w->samples[rx], w->samples[rx] + (keep - w->begin),
                (size_t)(w->end - keep) * sizeof(stim_complex));
    w->begin = keep;
}

static void copy(const stim_complex *in, size_t stride, size_t n, stim_complex *out)
{
    if (stride == 0)
        memset(out, 0, n * sizeof *out);
    else if (stride == 1)
        memcpy(out, in, n * sizeof *out);
    else
        for (size_t i = 0; i < n; i++)
            memcpy(out + i, in + i * stride, sizeof *in);
}

/* Each output is the mean of the input over its own time. */
static void decimate(stim_window *w, int rx, const stim_complex *in, size_t stride, size_t n,
                     stim_complex *out)
{
    const int period = w->format->info.sps, step = w->sps;
    stim_complex sum = w->partial[rx];
    const int advance = (w->centre + period) % period;
    int ticks = w->ticks, root = w->root;
    for (size_t i = 0; i < n; i++) {
        stim_complex x = in[i * stride];
        if (advance) {
            x *= w->roots[root];
            root += advance - (root + advance >= period ? period : 0);
        }
        ticks += step;
        if (ticks < period) {
            sum += x;
            continue;
        }
        ticks -= period;
        const stim_complex next = ticks ? x * ((float)ticks / (float)step) : 0;
        *out++ = (sum + x - next) * ((float)step / (float)period);
        sum = next;
    }
    w->partial[rx] = sum;
}

size_t stim_window_push(stim_window *w, int64_t keep, const stim_complex *const *streams,
                        size_t stride, size_t n)
{
    static const stim_complex zero = 0;
    const size_t period = (size_t)w->format->info.sps, step = (size_t)w->sps;
    if (room(w) < ROOM / 2)
        drop_before(w, keep);
    n = zmin(n, zmin(room(w), ROOM / 2) * period / step);
    const size_t ticks = (size_t)w->ticks + n * step, n_out = ticks / period;
    const int64_t held = w->end - w->begin;
    const bool is_pair =
        period == step && streams && w->n_rx == 2 && stride == 2 && streams[1] == streams[0] + 1;
    if (is_pair)
        w->kernels->split_pair(streams[0], n, w->samples[0] + held, w->samples[1] + held);
    for (int rx = 0; !is_pair && rx < w->n_rx; rx++) {
        const stim_complex *in = streams ? streams[rx] : &zero;
        stim_complex *out = w->samples[rx] + held;
        if (period == step)
            copy(in, streams ? stride : 0, n, out);
        else
            decimate(w, rx, in, streams ? stride : 0, n, out);
        w->kernels->scrub(out, n_out);
    }
    w->ticks = (int)(ticks % period);
    w->root = (int)((w->root + n * (w->centre + period)) % period);
    w->end += (int64_t)n_out;
    return n;
}

double stim_varying_energy(const stim_window *w, const stim_complex *samples, int n)
{
    const double rounding = 2e-7 * n * n * power_of(samples[0]) + 1e-36;
    return fmax(crealf(w->kernels->covary(samples, samples, n)), rounding);
}
