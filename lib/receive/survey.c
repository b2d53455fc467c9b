/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/survey.h"

#include <math.h>

enum { MOST_STRETCHES = 256, STRETCH_SYMBOLS = 64 };

typedef struct {
    size_t size, count;
    double power[MOST_STRETCHES], loudest;
} stretches;

static double energy_of(const stim_complex *x, size_t n)
{
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += power_of(x[i]);
    return sum;
}

static stretches cut_up(const stim_excerpt *e, int sps)
{
    stretches s = {.size = zmin((size_t)STRETCH_SYMBOLS * sps, e->n_samples)};
    if (s.size * MOST_STRETCHES < e->n_samples)
        s.size = e->n_samples / MOST_STRETCHES + 1;
    s.count = s.size ? e->n_samples / s.size : 0;
    for (size_t i = 0; i < s.count; i++) {
        for (int rx = 0; rx < e->n_rx; rx++)
            s.power[i] += energy_of(stim_excerpt_row(e, rx) + i * s.size, s.size);
        s.loudest = fmax(s.loudest, s.power[i]);
    }
    return s;
}

static bool is_loud(const stretches *s, size_t i)
{
    return s->power[i] >= s->loudest / 4;
}

/* The tail of a smooth distribution has far fewer values in its top 1% than in the 9% below. */
static double clipped_share(const stim_complex *x, const stretches *s, double peak)
{
    double n = 0, top = 0, below = 0, small = 0;
    double complex neighbours = 0;
    double energy = 0;
    for (size_t stretch = 0; stretch < s->count; stretch++) {
        if (!is_loud(s, stretch))
            continue;
        for (size_t i = stretch * s->size; i < (stretch + 1) * s->size; i++) {
            const double parts[] = {fabsf(crealf(x[i])), fabsf(cimagf(x[i]))};
            for (int k = 0; k < 2; k++) {
                top += parts[k] >= 0.99 * peak;
                below += parts[k] >= 0.9 * peak && parts[k] < 0.99 * peak;
                small += parts[k] > 0 && parts[k] < 0.19 * peak;
            }
            n += 2;
            energy += power_of(x[i]);
            neighbours += i ? (double complex)x[i] * conjf(x[i - 1]) : 0;
        }
    }
    /* An idle converter sits at its peak too, but on a few levels, and at random. */
    const bool idle = small == 0 && cabs(neighbours) < 0.1 * energy;
    return idle || top < 4 || peak == 0 ? 0 : fmax(top - below / 9, 0) / n;
}

stim_levels stim_measure_levels(const stim_excerpt *e, int sps)
{
    const stretches s = cut_up(e, sps);
    stim_levels levels = {.contrast = 1};
    double n_loud = 0;
    for (size_t i = s.count; i--;) {
        levels.swing = fmax(levels.swing, (s.loudest - s.power[i]) / (double)s.size);
        if (s.power[i] > 0)
            levels.contrast = fmax(levels.contrast, s.loudest / s.power[i]);
        if (is_loud(&s, i)) {
            levels.loud_start = i * s.size;
            n_loud += (double)s.size;
        }
    }
    for (int rx = 0; rx < e->n_rx; rx++) {
        const stim_complex *x = stim_excerpt_row(e, rx);
        float peak = 0;
        for (size_t i = 0; i < e->n_samples; i++) {
            const float re = fabsf(crealf(x[i])), im = fabsf(cimagf(x[i]));
            peak = re > peak ? re : peak;
            peak = im > peak ? im : peak;
        }
        for (size_t i = 0; i < s.count; i++)
            if (is_loud(&s, i))
                levels.power[rx] += energy_of(x + i * s.size, s.size) / n_loud;
        levels.peak[rx] = peak;
        levels.clipped[rx] = clipped_share(x, &s, peak);
    }
    return levels;
}

size_t stim_loudest_part(const stim_excerpt *e, size_t n)
{
    size_t best = 0;
    double most = 0;
    for (size_t first = 0; first + n <= e->n_samples; first += n / 2 + 1) {
        double energy = 0;
        for (int rx = 0; rx < e->n_rx; rx++)
            energy += energy_of(stim_excerpt_row(e, rx) + first, n);
        if (energy > most) {
            most = energy;
            best = first;
        }
    }
    return best;
}

/* The sum of (a - its mean) conj(b - its mean). */
static double complex covariance(const stim_complex *a, const stim_complex *b, size_t n)
{
    double complex sum = 0, sum_a = 0, sum_b = 0;
    for (size_t i = 0; i < n; i++) {
        sum += (double complex)a[i] * conj(b[i]);
        sum_a += a[i];
        sum_b += b[i];
    }
    return sum - sum_a * conj(sum_b) / (double)n;
}

/* The power's Fourier component at `frequency` cycles a sample, squared, over short segments: each
 * burst has a timing of its own. */
static double power_swing(const stim_excerpt *e, size_t segment, double frequency)
{
    const double complex step = phasor_of(frequency);
    double sum = 0;
    for (int rx = 0; rx < e->n_rx; rx++)
        for (size_t at = 0; at + segment <= e->n_samples; at += segment) {
            const stim_complex *x = stim_excerpt_row(e, rx) + at;
            double complex line = 0, turn = 1;
            for (size_t i = 0; i < segment; i++) {
                line += power_of(x[i]) * turn;
                turn *= step;
            }
            sum += power_of(line);
        }
    return sum;
}

static double pulsing_of(const stim_excerpt *e, int sps)
{
    const size_t segment = 512 * (size_t)sps, count = e->n_samples / segment * e->n_rx;
    if (sps < 2 || count == 0)
        return 0;
    const double line = power_swing(e, segment, 1.0 / sps);
    const double beside =
        (power_swing(e, segment, 15.0 / 16 / sps) + power_swing(e, segment, 17.0 / 16 / sps)) / 2;
    const bool stands_out = line > beside * (1.5 + 8 / sqrt((double)count) + 16 / (double)count);
    return stands_out ? sqrt((line - beside) / power_swing(e, segment, 0)) : 0;
}

stim_character stim_measure_character(const stim_excerpt *e, int sps)
{
    const size_t n = e->n_samples, far = zmin(37 * (size_t)sps + 1, n / 2);
    stim_character c = {.pulsing = pulsing_of(e, sps)};
    if (n < 64)
        return c;
    double energy[STIM_MAX_ANTENNAS], total = 1e-300;
    double complex near = 0, distant = 0;
    for (int rx = 0; rx < e->n_rx; rx++) {
        const stim_complex *x = stim_excerpt_row(e, rx);
        energy[rx] = fmax(creal(covariance(x, x, n)), 1e-6 * energy_of(x, n)) + 1e-150;
        total += energy[rx];
        near += covariance(x + 1, x, n - 1);
        distant += covariance(x + far, x, n - far);
        for (int other = imax(rx - 3, 0); other < rx; other++)
            c.coherence = fmax(c.coherence, cabs(covariance(x, stim_excerpt_row(e, other), n)) /
                                                sqrt(energy[rx] * energy[other]));
    }
    c.colour = cabs(near) / total;
    c.centre = carg(near) / (2 * STIM_PI) * sps;
    c.tone = cabs(distant) / total;
    return c;
}
