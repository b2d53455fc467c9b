/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/interference.h"

#include "base/eigen.h"

#include <math.h>
#include <string.h>

enum {
    MOST_PERIOD = STIM_PERIOD * STIM_MAX_WORK_SPS,
    /* A tone's amplitude is the mean over this many periods to each side. */
    QUICK_REACH = 3,
    STEADY_REACH = 64,
};

/* The squared correlation of two antennas from which a source counts as strong. */
static const double least_coherence = 0.15;

void stim_cleaner_init(stim_cleaner *c, const stim_window *like, int n_rx, int most_periods,
                       stim_pool *pool)
{
    if (like)
        stim_window_init_store(&c->cleaned, like, most_periods * STIM_PERIOD, pool);
    c->sums = STIM_TAKE(pool, stim_complex, (size_t)n_rx * most_periods);
}

static int period_of(const stim_window *w)
{
    return STIM_PERIOD * w->sps;
}

static stim_complex *samples_of(const stim_window *w, int rx, stim_span span)
{
    return (stim_complex *)stim_window_at(w, rx, span.first, (size_t)span.n_periods * period_of(w));
}

/* The antennas' mean correlation coefficient, at a lag of at most one period. */
static double complex correlation_at(const stim_window *w, stim_span span, const double *energies,
                                     int lag)
{
    const int n = (span.n_periods - 1) * period_of(w);
    double complex sum = 0;
    for (int rx = 0; rx < w->n_rx; rx++) {
        const stim_complex *x = samples_of(w, rx, span);
        sum += w->kernels->covary(x, x + lag, n) / energies[rx];
    }
    return sum / w->n_rx;
}

static void measure_energies(const stim_window *w, stim_span span, double *energies)
{
    for (int rx = 0; rx < w->n_rx; rx++)
        energies[rx] =
            stim_varying_energy(w, samples_of(w, rx, span), span.n_periods * period_of(w));
}

/* Moves a frequency, in cycles a step, to agree with how far a tone turned in so many steps. */
static double refined(double frequency, double complex turn, double steps)
{
    return frequency + carg(turn * phasor_of(-frequency * steps)) / (2 * STIM_PI * steps);
}

/* Five symbols apart, a signal no longer resembles itself, and a tone still does. */
static bool find_tone(const stim_window *w, stim_span span, const double *energies,
                      double *frequency)
{
    const int lag = 5 * w->sps;
    const double complex base = correlation_at(w, span, energies, lag);
    if (!(power_of(base) * span.n_periods * STIM_PERIOD > 12))
        return false;
    *frequency = refined(0, correlation_at(w, span, energies, lag + 1) * conj(base), 1);
    *frequency =
        refined(*frequency, correlation_at(w, span, energies, lag + w->sps) * conj(base), w->sps);
    *frequency = refined(*frequency, base, lag);
    return true;
}

static void oscillate(double frequency, int n, stim_complex *wave)
{
    const double complex step = phasor_of(frequency);
    double complex turn = 1;
    for (int i = 0; i < n; i++, turn *= step)
        wave[i] = (stim_complex)turn;
}

/* The tone's amplitude in each period, as it would stand at the span's start. DC does not count. */
static void measure_tone(stim_cleaner *c, const stim_window *w, stim_span span, double frequency)
{
    const int period = period_of(w);
    const double complex step = phasor_of(-frequency * period);
    stim_complex wave[MOST_PERIOD], wave_sum = 0;
    oscillate(frequency, period, wave);
    for (int i = 0; i < period; i++)
        wave_sum += conjf(wave[i]);
    for (int rx = 0; rx < w->n_rx; rx++) {
        const stim_complex *x = samples_of(w, rx, span);
        const stim_complex dc = stim_mean(x, span.n_periods * period) * wave_sum;
        double complex back = 1.0 / period;
        for (int at = 0; at < span.n_periods; at++, x += period, back *= step) {
            stim_complex sum = -dc;
            for (int i = 0; i < period; i++)
                sum += conjf(wave[i]) * x[i];
            c->sums[rx * span.n_periods + at] = (stim_complex)(sum * back);
        }
    }
}

/* Refines a tone's frequency, from how its amplitude turns over ever longer lags. */
static double settle_frequency(stim_cleaner *c, const stim_window *w, stim_span span,
                               double frequency)
{
    const int n = span.n_periods;
    double rest = 0; /* in cycles a period */
    measure_tone(c, w, span, frequency);
    for (int lag = 1; 2 * lag <= n; lag *= 3) {
        double complex turn = 0;
        for (const stim_complex *sums = c->sums; sums < c->sums + w->n_rx * n; sums += n)
            for (int at = lag; at < n; at++)
                turn += sums[at] * conj(sums[at - lag]);
        rest = refined(rest, turn, lag);
    }
    frequency += rest / period_of(w);
    measure_tone(c, w, span, frequency);
    return frequency;
}

static void subtract_tone(const stim_cleaner *c, stim_window *w, stim_span span, double frequency,
                          int reach)
{
    const int period = period_of(w), n = span.n_periods;
    const double complex step = phasor_of(frequency * period);
    stim_complex wave[MOST_PERIOD];
    oscillate(frequency, period, wave);
    for (int rx = 0; rx < w->n_rx; rx++) {
        const stim_complex *sums = c->sums + rx * n;
        stim_complex *x = samples_of(w, rx, span);
        double complex total = 0, turn = 1;
        for (int at = 0, from = 0, to = 0; at < n; at++, x += period, turn *= step) {
            for (; to < imin(at + reach + 1, n); to++)
                total += sums[to];
            for (; from < at - reach; from++)
                total -= sums[from];
            const stim_complex amplitude = (stim_complex)(total * turn / (to - from));
            for (int i = 0; i < period; i++)
                x[i] -= amplitude * wave[i];
        }
    }
}

/* Whether the tone has about the same power in every part of the span. */
static bool is_steady(const stim_cleaner *c, int n_rx, int n_periods)
{
    enum { PARTS = 6 };
    const int length = n_periods / PARTS;
    double least = HUGE_VAL, most = 0;
    for (int part = 0; part < PARTS; part++) {
        double power = 0;
        for (int rx = 0; rx < n_rx; rx++) {
            double complex sum = 0;
            for (int at = part * length; at < (part + 1) * length; at++)
                sum += c->sums[rx * n_periods + at];
            power += power_of(sum);
        }
        least = fmin(least, power);
        most = fmax(most, power);
    }
    return least > 0.5 * most;
}

bool stim_remove_steady_tone(stim_cleaner *c, stim_window *w, stim_span span)
{
    double energies[STIM_MAX_ANTENNAS], frequency = 0;
    measure_energies(w, span, energies);
    if (!find_tone(w, span, energies, &frequency))
        return false;
    frequency = settle_frequency(c, w, span, frequency);
    if (!is_steady(c, w->n_rx, span.n_periods))
        return false;
    subtract_tone(c, w, span, frequency, STEADY_REACH);
    return true;
}

/* Fills in the antennas' covariance, and says whether any two of them are much alike. */
static bool has_strong_source(const stim_window *w, stim_span span, const double *energies,
                              double complex *covariance)
{
    const int n = w->n_rx;
    bool found = false;
    for (int i = 0; i < n; i++) {
        covariance[i * n + i] = energies[i];
        for (int j = 0; j < i; j++) {
            const double complex entry = w->kernels->covary(
                samples_of(w, j, span), samples_of(w, i, span), span.n_periods * period_of(w));
            covariance[i * n + j] = entry;
            covariance[j * n + i] = conj(entry);
            found |= power_of(entry) > least_coherence * energies[i] * energies[j];
        }
    }
    return found;
}

/* The beams are the covariance's eigenvectors. */
static void form_beams(stim_window *w, stim_span span, double complex *covariance)
{
    const int n = w->n_rx, period = period_of(w);
    double complex vectors[STIM_MAX_ANTENNAS * STIM_MAX_ANTENNAS];
    double values[STIM_MAX_ANTENNAS];
    stim_eigen(n, covariance, values, vectors);
    for (int at = 0; at < span.n_periods * period; at += period) {
        stim_complex antennas[STIM_MAX_ANTENNAS][MOST_PERIOD];
        for (int rx = 0; rx < n; rx++) {
            memcpy(antennas[rx], w->samples[rx] + at, period * sizeof(stim_complex));
            memset(w->samples[rx] + at, 0, period * sizeof(stim_complex));
        }
        for (int beam = 0; beam < n; beam++)
            for (int rx = 0; rx < n; rx++)
                stim_add_scaled(w->samples[beam] + at, antennas[rx],
                                (stim_complex)conj(vectors[beam * n + rx]), period);
    }
}

static void notch(stim_cleaner *c, stim_span span, double frequency)
{
    subtract_tone(c, &c->cleaned, span, settle_frequency(c, &c->cleaned, span, frequency),
                  QUICK_REACH);
}

const stim_window *stim_clean(stim_cleaner *c, const stim_window *w, stim_span span)
{
    double complex covariance[STIM_MAX_ANTENNAS * STIM_MAX_ANTENNAS];
    double energies[STIM_MAX_ANTENNAS], frequency = 0;
    measure_energies(w, span, energies);
    const bool has_tone = find_tone(w, span, energies, &frequency);
    if (!has_tone && !has_strong_source(w, span, energies, covariance))
        return NULL;
    stim_window *cleaned = &c->cleaned;
    stim_window_restart_store(cleaned, span.first);
    stim_window_store(cleaned, w, span.first + (int64_t)span.n_periods * period_of(w));
    if (has_tone) {
        notch(c, span, frequency);
        measure_energies(cleaned, span, energies);
        if (!has_strong_source(cleaned, span, energies, covariance))
            return cleaned;
    }
    form_beams(cleaned, span, covariance);
    measure_energies(cleaned, span, energies);
    if (find_tone(cleaned, span, energies, &frequency)) /* the source had hidden it */
        notch(c, span, frequency);
    return cleaned;
}
