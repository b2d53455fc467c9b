/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/frame_view.h"

#include <math.h>
#include <string.h>

void stim_frame_view_init(stim_frame_view *v, const stim_scheme *scheme, stim_pool *pool)
{
    const size_t n_slots = scheme->info.n_slots;
    *v = (stim_frame_view){.scheme = scheme,
                           .most_frames = imax(STIM_SHOWN_SLOTS / scheme->info.n_slots, 1)};
    v->decisions = STIM_TAKE(pool, int16_t, v->most_frames * n_slots);
    v->points = STIM_TAKE(pool, stim_complex, v->most_frames * n_slots);
    v->bits = STIM_TAKE(pool, uint8_t, scheme->info.bits_per_frame + STIM_BITS_PADDING);
    v->antennas = STIM_TAKE(pool, uint8_t, n_slots);
    v->symbols = STIM_TAKE(pool, stim_complex, n_slots);
    v->residual = STIM_TAKE(pool, stim_complex, n_slots);
}

/* Each decided symbol, plus what the decisions leave unexplained along its own channel. A linear
 * equaliser would show noise wherever there are more unknowns than receive antennas. */
static void show_slots(const stim_frame_view *v, const stim_complex *y, const stim_complex *h,
                       int n_rows, stim_complex *points)
{
    const stim_scheme_info *s = &v->scheme->info;
    const int n = s->n_slots, per_tap = n_rows * s->n_tx;
    float gains[STIM_MAX_ANTENNAS] = {0};
    for (int i = 0; i < s->n_taps * per_tap; i++)
        gains[i % s->n_tx] += (float)power_of(h[i]);
    memcpy(points, v->symbols, n * sizeof *points);
    for (int row = 0; row < n_rows; row++) {
        for (int t = 0; t < n; t++)
            v->residual[t] = y[t * n_rows + row];
        for (int t = 0; t < n; t++)
            for (int tap = 0; tap < s->n_taps; tap++)
                v->residual[(t + tap) % n] -=
                    h[tap * per_tap + row * s->n_tx + v->antennas[t]] * v->symbols[t];
        for (int t = 0; t < n; t++)
            for (int tap = 0; tap < s->n_taps; tap++)
                points[t] += conjf(h[tap * per_tap + row * s->n_tx + v->antennas[t]]) *
                             v->residual[(t + tap) % n] / (gains[v->antennas[t]] + 1e-30F);
    }
}

static double complex bin_of(const stim_complex *x, int n, int stride, double complex step)
{
    double complex sum = 0;
    for (int i = n; i--;)
        sum = sum * step + x[i * stride];
    return sum;
}

/* OFDM's subcarriers do not disturb each other, so combining the rows is enough. */
static void show_subcarriers(const stim_scheme_info *s, const stim_complex *y,
                             const stim_complex *h, int n_rows, stim_complex *points)
{
    for (int f = 0; f < s->n_slots; f++) {
        const double complex step = phasor_of(-(double)f / s->n_slots);
        double complex sum = 0;
        double gain = 1e-30;
        for (int row = 0; row < n_rows; row++) {
            const double complex channel = bin_of(h + row, s->n_taps, n_rows, step);
            sum += conj(channel) * bin_of(y + row, s->n_slots, n_rows, step);
            gain += power_of(channel);
        }
        points[f] = (stim_complex)(sum / (gain * sqrt(s->n_slots)));
    }
}

void stim_frame_view_take(stim_frame_view *v, const stim_frame_facts *facts)
{
    const stim_scheme_info *s = &v->scheme->info;
    const stim_frames *frames = &facts->frames;
    const size_t per_channel = (size_t)s->n_taps * facts->n_rows * s->n_tx;
    v->n_frames = zmin(frames->n_frames, v->most_frames);
    for (size_t frame = 0; frame < v->n_frames; frame++) {
        const size_t first_bit = frame * s->bits_per_frame, first_slot = frame * s->n_slots;
        const stim_complex *y = frames->y + first_slot * facts->n_rows;
        const stim_complex *h = frames->h + (frames->h_per_frame ? frame * per_channel : 0);
        uint8_t resting = 0;
        for (int i = 0; i < s->bits_per_frame; i++)
            v->bits[i] = facts->bits ? facts->bits[first_bit + i] : facts->llr[first_bit + i] > 0;
        stim_map(v->scheme, v->bits, 1, v->symbols, v->antennas, &resting);
        if (v->scheme->is_ofdm)
            show_subcarriers(s, y, h, facts->n_rows, v->points + first_slot);
        else
            show_slots(v, y, h, facts->n_rows, v->points + first_slot);
        for (int t = 0; t < s->n_slots; t++) {
            const bool used = v->scheme->is_ofdm || v->symbols[t] != 0;
            v->decisions[first_slot + t] = (int16_t)(used ? v->antennas[t] : -1);
        }
    }
}
