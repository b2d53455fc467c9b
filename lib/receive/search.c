/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/search.h"

#include <math.h>
#include <string.h>

/* Noise reaches this share in about one window in 100. */
static const float least_share = 0.26F;

/* The confirmation, in standard deviations. Noise passes it about once in 500 times. */
static const double least_confirmation = 3.3;

/* A peak is the best of the scores this close to it. */
enum { NEIGHBOURS = 2 };

enum {
    STRETCH = STIM_MAX_LANES, /* blocks that are cleaned, or not, together */
    MOST_LAG = 4,             /* in blocks, for the confirmation */
};

static int block_length(const stim_window *w)
{
    return STIM_PERIOD * w->sps;
}

void stim_search_restart(stim_search *s, const stim_window *w, double position, double clean_until)
{
    s->clean_until = clean_until;
    s->first = (int64_t)floor(position / block_length(w)) - 1;
    s->n_blocks = s->n_scores = 0;
    s->next = NEIGHBOURS;
}

/* The first block that is compared with its neighbour is the preamble's second period. */
int64_t stim_search_position(const stim_search *s, const stim_window *w)
{
    return (s->first - 1) * block_length(w) + s->next * block_length(w) / 2;
}

static const stim_window *cleaned_or_null(const stim_search *s, const stim_window *w,
                                          stim_cleaner *cleaner, stim_span span)
{
    const int64_t end = span.first + (int64_t)span.n_periods * block_length(w);
    return (double)end > s->clean_until ? stim_clean(cleaner, w, span) : NULL;
}

static void compare_stretch(stim_search *s, const stim_window *w, stim_cleaner *cleaner)
{
    const int length = block_length(w);
    const stim_span span = {(s->first + s->n_blocks - 1) * length, STRETCH + 1};
    const stim_window *cleaned = cleaned_or_null(s, w, cleaner, span);
    float *re = s->re + s->n_blocks, *im = s->im + s->n_blocks;
    memset(re, 0, STRETCH * sizeof *re);
    memset(im, 0, STRETCH * sizeof *im);
    for (int rx = 0; rx < w->n_rx; rx++) {
        const stim_complex *samples =
            stim_window_at(cleaned ? cleaned : w, rx, span.first, (size_t)span.n_periods * length);
        w->kernels->compare_blocks(samples + length, length, STRETCH, re, im);
    }
    s->n_blocks += STRETCH;
}

static bool score_more(stim_search *s, const stim_window *w, stim_cleaner *cleaner, int64_t limit)
{
    const int length = block_length(w), done = (s->next - NEIGHBOURS) / 2;
    if ((s->first + s->n_blocks + STRETCH) * length > limit)
        return false;
    s->first += done;
    s->n_blocks -= done;
    s->next -= 2 * done;
    memmove(s->re, s->re + done, s->n_blocks * sizeof *s->re);
    memmove(s->im, s->im + done, s->n_blocks * sizeof *s->im);
    /* Cleaning is dear, and is wasted past a burst that is about to be found. */
    const double reach = fmin((double)limit, s->clean_until);
    do
        compare_stretch(s, w, cleaner);
    while (s->n_blocks + STRETCH <= STIM_SEARCH_BATCH &&
           (double)((s->first + s->n_blocks + STRETCH) * length) <= reach);
    const int n_windows = imax(0, s->n_blocks - STIM_N_PERIODS + 1);
    w->kernels->match_signs(s->re, s->im, n_windows, s->scores, s->spread);
    s->n_scores = 2 * n_windows;
    return true;
}

static bool is_peak(const stim_search *s, int at)
{
    const float score = s->scores[at];
    if (!(score > least_share * s->spread[at / 2] + 1e-3F))
        return false;
    for (int i = 1; i <= NEIGHBOURS; i++)
        if (s->scores[at - i] >= score || s->scores[at + i] > score)
            return false;
    return true;
}

static double frequency_at(const stim_search *s, int at)
{
    double complex sum = 0;
    for (int b = 0; b + 1 < STIM_N_PERIODS; b++)
        for (int i = at / 2 + b; i <= (at + 1) / 2 + b; i++)
            sum += stim_period_signs[b] * stim_period_signs[b + 1] * complex_of(s->re[i], s->im[i]);
    return carg(sum) / (2 * STIM_PI * STIM_PERIOD);
}

/* How far the blocks of a preamble, `lag` apart, follow the products of their signs. Each antenna
 * counts by its weight. What a tone would add is taken out, and `spread` gains the variance. */
static double complex match_at_lag(const stim_window *w, int64_t position, int lag,
                                   const float *weights, double *spread)
{
    const int length = block_length(w), n = STIM_N_PERIODS - lag;
    stim_complex values[STIM_N_PERIODS] = {0}, mean = 0, sum = 0;
    for (int rx = 0; rx < w->n_rx; rx++) {
        const stim_complex *x = stim_window_at(w, rx, position, (size_t)STIM_N_PERIODS * length);
        for (int b = 0; weights[rx] > 0 && b < n; b++, x += length)
            values[b] += weights[rx] * w->kernels->covary(x, x + lag * length, length);
    }
    for (int b = 0; b < n; b++)
        mean += values[b] / (float)n;
    for (int b = 0; b < n; b++) {
        sum += (values[b] - mean) * (float)(stim_period_signs[b] * stim_period_signs[b + lag]);
        *spread += power_of(values[b] - mean);
    }
    return sum;
}

/* An antenna counts less, the smaller the preamble's share of it, since chance then adds more. */
double stim_preamble_level(const stim_window *w, stim_candidate candidate)
{
    const int n = STIM_PREAMBLE_LENGTH * w->sps;
    const int64_t position = (int64_t)candidate.position;
    double sum = 0, spread = 0;
    for (int rx = 0; rx < w->n_rx; rx++) {
        const stim_complex *x = stim_window_at(w, rx, position, n);
        float weights[STIM_MAX_ANTENNAS] = {0};
        weights[rx] = 1;
        const double level = cabs(match_at_lag(w, position, 1, weights, &spread));
        const double share = fmin(level / stim_varying_energy(w, x, n), 1);
        sum += level * share * share;
    }
    return sum;
}

/* One Newton step towards the carrier offset at which the matches add up best. */
static double polished(const double complex *matches, double frequency)
{
    double slope = 0, bend = 1e-30;
    for (int lag = 2; lag <= MOST_LAG; lag++) {
        const double complex match = matches[lag] * phasor_of(-frequency * STIM_PERIOD * lag);
        slope += lag * cimag(match);
        bend += lag * lag * sqrt(power_of(match));
    }
    return frequency + slope / bend / (2 * STIM_PI * STIM_PERIOD);
}

/* Returns the confirmation, in standard deviations. If it is enough, it refines the offset. */
static double confirm(const stim_window *w, stim_candidate *candidate)
{
    enum { STEPS = 6 };       /* to each side of the candidate's carrier offset */
    const double step = 2e-3; /* in cycles a symbol */
    const int n = STIM_PREAMBLE_LENGTH * w->sps;
    const int64_t position = (int64_t)candidate->position;
    float weights[STIM_MAX_ANTENNAS];
    for (int rx = 0; rx < w->n_rx; rx++)
        weights[rx] = (float)(1 / stim_varying_energy(w, stim_window_at(w, rx, position, n), n));
    double complex matches[MOST_LAG + 1];
    double spread = 0, most = 0, best = 0;
    for (int lag = 2; lag <= MOST_LAG; lag++)
        matches[lag] = match_at_lag(w, position, lag, weights, &spread);
    const double complex turn = phasor_of(-step * STIM_PERIOD);
    double complex back = phasor_of((STEPS * step - candidate->frequency) * STIM_PERIOD);
    for (int i = -STEPS; i <= STEPS; i++, back *= turn) {
        double complex sum = 0;
        for (int lag = MOST_LAG; lag >= 2; lag--)
            sum = (sum + matches[lag]) * back;
        if (creal(sum * back) > most) {
            most = creal(sum * back);
            best = i * step;
        }
    }
    const double confirmation = most / sqrt(0.5 * spread + 1e-30);
    if (confirmation > least_confirmation)
        candidate->frequency = polished(matches, candidate->frequency + best);
    return confirmation;
}

/* Cleaning distorts a strong burst a little, so the samples as they came win a close call. */
static bool is_confirmed(const stim_search *s, const stim_window *w, stim_cleaner *cleaner,
                         stim_candidate *candidate)
{
    const stim_window *cleaned =
        cleaned_or_null(s, w, cleaner, (stim_span){(int64_t)candidate->position, STIM_N_PERIODS});
    stim_candidate on_cleaned = *candidate;
    const double plain = confirm(w, candidate), other = cleaned ? confirm(cleaned, &on_cleaned) : 0;
    if (other > 1.02 * plain || !(plain > least_confirmation))
        *candidate = on_cleaned;
    return fmax(plain, other) > least_confirmation;
}

bool stim_search_next(stim_search *s, const stim_window *w, stim_cleaner *cleaner, int64_t limit,
                      stim_candidate *candidate)
{
    do {
        while (s->next + NEIGHBOURS < s->n_scores) {
            const bool peak = is_peak(s, s->next);
            if (peak)
                *candidate =
                    (stim_candidate){(double)stim_search_position(s, w), frequency_at(s, s->next)};
            s->next++;
            if (peak && is_confirmed(s, w, cleaner, candidate))
                return true;
        }
    } while (score_more(s, w, cleaner, limit));
    return false;
}
