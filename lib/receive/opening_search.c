/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finding a preamble at any carrier offset, from the products of samples one period apart. */
#include "receive/opening.h"

#include <math.h>

enum { N_PRODUCTS = STIM_N_PERIODS - 1, LEAD = STIM_MISSED_PERIODS * STIM_PERIOD };

/* Noise reaches this share in about one excerpt in ten. The training then rejects it. */
#define LEAST_SHARE 0.5

/* The sum over all antennas of x[i + lag] conj(x[i]), for n samples from `first` on. */
static double complex lagged(const stim_excerpt *e, ptrdiff_t first, ptrdiff_t n, ptrdiff_t lag)
{
    double complex sum = 0;
    for (int rx = 0; rx < e->n_rx; rx++) {
        const stim_complex *x = stim_excerpt_row(e, rx);
        for (ptrdiff_t i = first < 0 ? 0 : first; i < first + n; i++)
            sum += (double complex)x[i + lag] * conj(x[i]);
    }
    return sum;
}

typedef struct {
    double complex sum;
    double share;
} match;

/* `running` holds the sum of the products before each symbol. */
static match match_signs(const double complex *running)
{
    double complex signed_sum = 0, plain_sum = 0;
    double energy = 0;
    for (int b = 0; b < N_PRODUCTS; b++) {
        const double complex product = running[(b + 1) * STIM_PERIOD] - running[b * STIM_PERIOD];
        signed_sum += stim_period_signs[b] * stim_period_signs[b + 1] * product;
        plain_sum += product;
        energy += power_of(product);
    }
    /* A tone adds the same to every product, so their mean does not count. */
    const double variance = N_PRODUCTS * energy * (1 + 1e-6) - power_of(plain_sum);
    return (match){signed_sum, power_of(signed_sum) / (variance + 1e-300)};
}

/* Periods that lie eight apart give the frequency eight times as finely. */
static double refined(const stim_excerpt *e, int sps, ptrdiff_t start, double frequency)
{
    enum { APART = 8 };
    const ptrdiff_t period = (ptrdiff_t)STIM_PERIOD * sps;
    double complex sum = 0;
    for (int b = STIM_MISSED_PERIODS; b + APART < STIM_N_PERIODS; b++)
        sum += stim_period_signs[b] * stim_period_signs[b + APART] *
               lagged(e, start + b * period, period, APART * period);
    const double symbols = APART * STIM_PERIOD;
    return frequency + carg(sum * phasor_of(-frequency * symbols)) / (2 * STIM_PI * symbols);
}

/* The centre of the preamble's spectrum, in symbol rates: coarsely from neighbouring samples, and
 * then from samples a quarter of a symbol apart. Only what repeats counts, so noise and tones
 * cancel. */
static double centre_of(const stim_excerpt *e, int sps, ptrdiff_t start, double frequency,
                        stim_pool *pool)
{
    const int period = STIM_PERIOD * sps;
    stim_complex *folded = STIM_TAKE(pool, stim_complex, (size_t)period * e->n_rx);
    if (!folded || sps < 2)
        return 0;
    for (int b = STIM_MISSED_PERIODS + 1; b < STIM_N_PERIODS; b++) {
        const stim_complex back =
            (stim_complex)(stim_period_signs[b] * phasor_of(-frequency * b * STIM_PERIOD));
        for (int rx = 0; rx < e->n_rx; rx++)
            for (int i = 0; i < period; i++)
                folded[rx * period + i] +=
                    back * stim_excerpt_row(e, rx)[start + (ptrdiff_t)b * period + i];
    }
    const stim_excerpt one = {e->n_rx, period, period, .samples = folded};
    const int lags[] = {1, imax(sps / 16, 1), imax(sps / 4, 1)};
    double centre = 0;
    for (size_t i = 0; i < STIM_COUNT(lags); i++) {
        const double symbols = (double)lags[i] / sps;
        const double complex sum = lagged(&one, 0, period - lags[i], lags[i]);
        centre += carg(sum * phasor_of(-centre * symbols)) / (2 * STIM_PI * symbols);
    }
    return centre;
}

stim_preamble stim_find_preamble(const stim_excerpt *e, const stim_format *f, stim_pool *pool)
{
    const int sps = f->info.sps, n_symbols = (int)(e->n_samples / sps);
    /* Where there is a choice, the header should be there too, even that of a longer format. */
    const int needed = imax(f->header_start - f->preamble_start, n_symbols / 4);
    const int last = LEAD + n_symbols - needed;
    double complex *running = STIM_TAKE(pool, double complex, LEAD + n_symbols + 1);
    if (!running || last < 0)
        return (stim_preamble){0};
    for (int i = 0; i + STIM_PERIOD < n_symbols; i++)
        running[LEAD + i + 1] =
            running[LEAD + i] + lagged(e, (ptrdiff_t)i * sps, sps, (ptrdiff_t)STIM_PERIOD * sps);
    int clearest = 0;
    double share = 0;
    for (int at = 0; at <= last; at++) {
        const double here = match_signs(running + at).share;
        if (here > share) {
            share = here;
            clearest = at;
        }
    }
    if (share < LEAST_SHARE)
        return (stim_preamble){0};
    int best = clearest;
    for (int at = imax(clearest - 4, 0); at <= imin(clearest + 4, last); at++)
        if (cabs(match_signs(running + at).sum) > cabs(match_signs(running + best).sum))
            best = at;

    const double complex sum = match_signs(running + best).sum;
    const ptrdiff_t start = (ptrdiff_t)(best - LEAD) * sps;
    const double fine = refined(e, sps, start, carg(sum) / (2 * STIM_PI * STIM_PERIOD));
    const double cycles = round((centre_of(e, sps, start, fine, pool) - fine) * STIM_PERIOD);
    const double energy = creal(lagged(e, start, (ptrdiff_t)N_PRODUCTS * STIM_PERIOD * sps, 0));
    return (stim_preamble){share, start, fine + cycles / STIM_PERIOD, cabs(sum) / energy};
}
