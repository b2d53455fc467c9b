/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/link.h"

#include <math.h>
#include <string.h>
#include <volk/volk.h>

void stim_link_init(stim_link *link, const stim_window *window, stim_pool *pool)
{
    link->window = window;
    link->format = window->format;
    link->branches = STIM_TAKE(pool, stim_branch, window->n_rx);
    link->scratch =
        STIM_TAKE(pool, stim_complex,
                  imax(link->format->training.length, STIM_PREAMBLE_LENGTH) + STIM_MAX_LANES);
}

void stim_link_copy(stim_link *copy, const stim_link *link, const stim_window *window)
{
    const size_t n_taps = (size_t)link->format->scheme->n_active * link->format->scheme->n_taps;
    copy->window = window;
    copy->time = link->time;
    copy->phase = link->phase;
    copy->h_error = link->h_error;
    stim_link_tune(copy, link->phase.slope);
    for (int rx = 0; rx < window->n_rx; rx++)
        memcpy(&copy->branches[rx], &link->branches[rx],
               offsetof(stim_branch, h) + n_taps * sizeof(stim_complex));
}

void stim_link_tune(stim_link *link, double frequency)
{
    const stim_pulse *pulse = &link->format->pulse;
    const double per_sample = -frequency / pulse->work_sps;
    const double complex step = phasor_of(per_sample);
    double complex turn =
        phasor_of(per_sample * (-STIM_EXTRA_LEAD - pulse->lead - 0.5 * (pulse->work_sps - 1)));
    for (int i = 0; i < pulse->n_taps + 2 * STIM_EXTRA_LEAD; i++, turn *= step)
        link->spin[i] = (stim_complex)turn;
    link->phase.slope = frequency;
}

void stim_link_filter(const stim_link *link, stim_filter_table table, int rx, int64_t first, int n,
                      double late, double gain, stim_complex *out)
{
    const stim_pulse *pulse = &link->format->pulse;
    const stim_branch *branch = &link->branches[rx];
    const int sps = pulse->work_sps;
    /* The whole run is taken at the timing of its middle. */
    const double half = 0.5 * (n - 1);
    const double start =
        stim_line_at(link->time, (double)first + half) + (late - half) * sps + branch->skew;
    const double steps = floor(start * STIM_FILTER_PHASES + 0.5);
    const double whole = floor(steps / STIM_FILTER_PHASES);
    const int phase = (int)(steps - whole * STIM_FILTER_PHASES) & (STIM_FILTER_PHASES - 1);
    const stim_filter filter = {
        .taps = table.taps + phase * table.n_taps,
        .spin = link->spin + STIM_EXTRA_LEAD + pulse->lead - table.lead,
        .n_taps = table.n_taps,
        .sps = sps,
        .dc = branch->dc,
        /* The spin is centred on a pulse that starts at a whole sample. */
        .phase = stim_line_at(link->phase, (double)first + late + (whole - start) / sps),
        .frequency = link->phase.slope,
        .gain = (float)gain,
    };
    const stim_complex *samples =
        stim_window_at(link->window, rx, (int64_t)whole - table.lead, (size_t)n * sps);
    link->window->kernels->filter(&filter, samples, n, out);
}

void stim_link_take(const stim_link *link, int rx, int64_t first, int n, double late, double gain,
                    stim_complex *out)
{
    stim_link_filter(link, stim_matched_filter(&link->format->pulse), rx, first, n, late, gain,
                     out);
}

int64_t stim_link_need(const stim_link *link, int64_t end)
{
    const stim_pulse *pulse = &link->format->pulse;
    double skew = 0;
    for (int rx = 0; rx < link->window->n_rx; rx++)
        skew = fmax(skew, link->branches[rx].skew);
    const double last = stim_line_at(link->time, (double)end - 1 + 2 * STIM_EARLY_LATE) + skew;
    return (int64_t)ceil(last) + pulse->n_taps - pulse->lead;
}

double stim_mean_noise(const stim_link *link)
{
    double noise = 1e-36;
    for (int rx = 0; rx < link->window->n_rx; rx++)
        noise += link->branches[rx].noise / link->window->n_rx;
    return noise;
}

double complex stim_inner(const stim_complex *a, const stim_complex *b, int n)
{
    stim_complex sum = 0;
    if (n >= 16)
        volk_32fc_x2_conjugate_dot_prod_32fc(&sum, b, a, (unsigned)n);
    else
        for (int i = 0; i < n; i++)
            sum += conjf(a[i]) * b[i];
    return sum;
}

/* Shifts of a Zadoff-Chu sequence are orthogonal, so least squares is a correlation. */
void stim_link_sound(const stim_link *link, const stim_sounding *s, int64_t first, int rx,
                     double late, stim_complex *h)
{
    const int n_taps = link->format->scheme->n_taps;
    stim_link_take(link, rx, first, s->length, late, 1, link->scratch);
    for (int start = s->prefix; start < s->length; start += s->turn)
        for (int tap = 0; tap < n_taps; tap++)
            *h++ = (stim_complex)stim_inner(s->symbols + s->prefix - tap, link->scratch + start,
                                            s->period) *
                   (1.0F / (float)s->period);
}

/* The top of a parabola. Where the three values do not bend, it steps towards the larger. */
double stim_timing_error(const double strength[3])
{
    const double bend = fmax(2 * strength[1] - strength[0] - strength[2], 0.04 * strength[1]);
    const double steps = bend > 0 ? 0.5 * (strength[2] - strength[0]) / bend : 0;
    return STIM_EARLY_LATE * fmax(-1.5, fmin(steps, 1.5));
}
