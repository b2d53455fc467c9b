/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/excerpt.h"

#include <math.h>
#include <string.h>

enum {
    READINGS = 4,          /* of the power, in a block */
    SYMBOLS = 8192,        /* in an excerpt: longer than most bursts, so it holds a start */
    FEWEST = 1 << 15,      /* samples, in case the true sps is higher than the format's */
    MOST_VALUES = 1 << 21, /* of all antennas together */
};

/* A block this much above the recent average begins a burst. */
#define RISE 3.0F
/* Larger values are no signal, and their squares would overflow. */
#define WILD 1e15F

void stim_excerpt_init(stim_excerpt *excerpt, const stim_format *format, int n_rx, stim_pool *pool)
{
    const size_t capacity = imin(imax(SYMBOLS * format->info.sps, FEWEST), MOST_VALUES / n_rx);
    *excerpt = (stim_excerpt){.n_rx = n_rx,
                              .capacity = capacity,
                              .samples = STIM_TAKE(pool, stim_complex, capacity * n_rx)};
}

void stim_recorder_init(stim_recorder *r, const stim_format *format, int n_rx, stim_pool *pool)
{
    /* One more than whole symbols, so that the readings visit every part of the pulse. */
    *r = (stim_recorder){.recording = true, .spacing = imax(4 * format->info.sps, 8) + 1};
    stim_excerpt_init(&r->kept, format, n_rx, pool);
    stim_excerpt_init(&r->filling, format, n_rx, pool);
}

static bool replaces(const stim_recorder *r)
{
    const uint64_t start = r->kept.start;
    return !r->kept.n_samples || start < r->expired ||
           r->filling.loudness > (start < r->outdated ? 0.5F : 2) * r->kept.loudness;
}

static void finish(stim_recorder *r)
{
    const uint64_t start = r->filling.start;
    if (replaces(r)) {
        const stim_excerpt old = r->kept;
        r->kept = r->filling;
        r->filling = old;
    }
    r->recording = false;
    /* One that began before a fresh one was asked for is followed by another at once. */
    if (start >= r->due || r->due > r->position)
        r->due = r->position + STIM_COPY_SHARE * r->kept.capacity;
}

static void begin(stim_recorder *r)
{
    r->recording = true;
    r->filling.start = r->position;
    r->filling.n_samples = 0;
    r->filling.loudness = r->recorded = r->settled = 0;
}

/* Makes room for a burst that begins late in a quiet excerpt. */
static void keep_only_the_last(stim_excerpt *e, size_t n)
{
    for (int rx = 0; rx < e->n_rx; rx++) {
        stim_complex *row = stim_excerpt_row(e, rx);
        memmove(row, row + e->n_samples - n, n * sizeof *row);
    }
    e->start += e->n_samples - n;
    e->n_samples = n;
}

STIM_INLINE void end_block(stim_recorder *r)
{
    const float power = r->sum < WILD * WILD ? r->sum / READINGS : 0;
    const bool rise = power > RISE * r->average;
    const float wanted = r->kept.start < r->outdated ? 0.5F : RISE;
    stim_excerpt *e = &r->filling;
    r->sum = 0;
    r->average += (power - r->average) / 16 + 1e-30F; /* never a denormal */
    if (r->recording) {
        r->recorded += (power - r->recorded) / 16 + 1e-30F;
        e->loudness = fmaxf(e->loudness, r->recorded);
        r->settled += (e->loudness - r->settled) / 32;
        /* One loud block is not enough, since a burst's own power varies as much. */
        if (e->loudness > 1.4F * r->settled && e->n_samples > e->capacity / 4)
            keep_only_the_last(e, e->capacity / 16);
    } else if (r->position >= r->due || (rise && power > wanted * r->kept.loudness)) {
        begin(r);
    }
}

static void record(stim_recorder *r, const stim_complex *const *streams, size_t stride,
                   size_t first, size_t n)
{
    stim_excerpt *e = &r->filling;
    for (int rx = 0; rx < e->n_rx; rx++) {
        stim_complex *out = stim_excerpt_row(e, rx) + e->n_samples;
        for (size_t i = 0; i < n; i++)
            out[i] = streams[rx][(first + i) * stride];
    }
    e->n_samples += n;
}

/* The power of n samples that lie `step` values apart, summed over the antennas. */
STIM_INLINE float power_at(const stim_complex *const *streams, int n_rx, size_t first, size_t step,
                           size_t n)
{
    float re = 0, im = 0;
    for (size_t i = 0; i < n; i++)
        for (int rx = 0; rx < n_rx; rx++) {
            const stim_complex x = streams[rx][first + i * step];
            re += crealf(x) * crealf(x);
            im += cimagf(x) * cimagf(x);
        }
    return re + im;
}

/* Takes samples up to the end of a block or of the excerpt, and returns how many. */
static size_t push_part(stim_recorder *r, const stim_complex *const *streams, size_t stride,
                        size_t first, size_t most)
{
    const size_t spacing = r->spacing, block = READINGS * spacing, within = r->position % block;
    size_t n = zmin(block - within, most);
    if (r->recording) {
        n = zmin(n, r->filling.capacity - r->filling.n_samples);
        record(r, streams, stride, first, n);
    }
    for (size_t at = 0; at < block; at += spacing)
        if (at >= within && at < within + n)
            r->sum += power_at(streams, r->kept.n_rx, (first + at - within) * stride, 0, 1);
    r->position += n;
    if (r->recording && r->filling.n_samples == r->filling.capacity)
        finish(r);
    if (within + n == block)
        end_block(r);
    return n;
}

void stim_recorder_push(stim_recorder *r, const stim_complex *const *streams, size_t stride,
                        size_t n_samples)
{
    const size_t block = READINGS * r->spacing;
    const int n_rx = r->kept.n_rx;
    for (size_t done = 0; done < n_samples;) {
        if (!r->recording && r->position < r->rest_end) {
            const size_t n = zmin(n_samples - done, r->rest_end - r->position);
            r->position += n;
            done += n;
            continue;
        }
        done += push_part(r, streams, stride, done, n_samples - done);
        /* The usual case, without the bookkeeping. */
        const bool aligned = r->position % block == 0;
        for (; aligned && !r->recording && done + block <= n_samples; done += block) {
            r->sum = power_at(streams, n_rx, done * stride, r->spacing * stride, READINGS);
            r->position += block;
            end_block(r);
        }
    }
}

void stim_recorder_rest(stim_recorder *r, double burst_start)
{
    const double missed = 2.0 * READINGS * (double)r->spacing; /* before a rise shows */
    if (r->kept.start >= r->outdated && (double)r->kept.start <= burst_start + missed)
        r->rest_end = r->position + STIM_COPY_SHARE * r->kept.capacity;
}

void stim_recorder_renew(stim_recorder *r, uint64_t expired)
{
    r->expired = expired;
    r->outdated = r->due = r->rest_end = r->position;
}

double stim_recorder_copy(const stim_recorder *r, stim_excerpt *copy)
{
    /* One that is still filling serves once it is a quarter full, or if it is much the louder. */
    const bool fresh = r->recording && replaces(r) &&
                       (r->filling.n_samples >= zmin(r->kept.n_samples, r->kept.capacity / 4) ||
                        r->filling.loudness > RISE * r->kept.loudness);
    const stim_excerpt *e = fresh ? &r->filling : &r->kept;
    size_t n_wild = 0;
    copy->start = e->start;
    copy->n_samples = e->n_samples;
    copy->loudness = e->loudness;
    for (int rx = 0; rx < e->n_rx; rx++) {
        const stim_complex *in = stim_excerpt_row(e, rx);
        stim_complex *out = stim_excerpt_row(copy, rx);
        for (size_t i = 0; i < e->n_samples; i++) {
            const bool sound = fabsf(crealf(in[i])) + fabsf(cimagf(in[i])) < WILD;
            out[i] = sound ? in[i] : 0;
            n_wild += !sound;
        }
    }
    return (double)n_wild / fmax((double)e->n_samples * e->n_rx, 1);
}
