/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/align.h"

#include <math.h>

enum {
    REACH = 2, /* the symbols by which the training may be shifted, and still be cyclic */
    STEPS = 8, /* timings that are tried in each symbol */
};

void stim_aligner_init(stim_aligner *a, const stim_format *f, int n_rx, stim_pool *pool)
{
    stim_row_bank_init(&a->bank, f, n_rx, pool);
    const size_t n_rows = (size_t)n_rx * a->bank.n_filters;
    a->rows = STIM_TAKE(pool, stim_complex, f->training.length * n_rows);
    a->channel = STIM_TAKE(pool, stim_complex,
                           n_rows * f->scheme->n_active * (f->scheme->n_taps + 2 * REACH));
    a->trained = STIM_TAKE(pool, stim_complex, n_rows * f->scheme->n_active * f->scheme->n_taps);
}

void stim_fit_training(const stim_format *f, const stim_complex *rows, int n_rows, int first_lag,
                       int n_lags, stim_complex *channel, stim_whitener *whitener)
{
    const stim_sounding *t = &f->training;
    stim_covariance covariance;
    stim_covariance_clear(&covariance, n_rows);
    stim_sound_rows(rows, n_rows, t, first_lag, n_lags, channel);
    for (int start = t->prefix; start < t->length; start += t->turn)
        stim_covariance_add(&covariance, rows + start * n_rows, t->period, NULL, 1);
    stim_covariance_add(&covariance, channel, n_lags * f->scheme->n_active, NULL, -t->period);
    const double power = stim_energy(rows, t->length * n_rows) / (double)t->length;
    stim_whitener_fit(whitener, &covariance, 1e-6 * power + 1e-12);
}

double stim_captured(const stim_aligner *a, const stim_complex *channel, int n, int n_filters)
{
    const int n_rows = a->whitener.n_rows;
    if (n_filters == a->bank.n_filters)
        return stim_whitened_energy(&a->whitener, channel, n);
    double sum = 0; /* only the matched filter is left, and then the noise is white */
    for (int i = 0; i < n * n_rows; i += a->bank.n_filters)
        sum += power_of(channel[i] * a->whitener.gain);
    return sum;
}

/* Whether the training shows nothing but white noise outside the matched filter's own taps. */
static bool matched_filter_holds_all(const stim_aligner *a, const stim_format *f, int n_rx)
{
    const int n_active = f->scheme->n_active, n_taps = f->scheme->n_taps;
    const int n_rows = a->whitener.n_rows;
    const stim_complex *wide = a->channel + (REACH - 1) * n_active * n_rows;
    const double all = stim_captured(a, wide, (n_taps + 2) * n_active, a->bank.n_filters);
    const double matched = stim_captured(a, wide + n_active * n_rows, n_taps * n_active, 1);
    const double terms = n_active * ((n_taps + 2) * n_rows - n_taps * n_rx);
    return a->whitener.is_scalar &&
           (all - matched) * f->training.period < terms + 2.5 * sqrt(terms);
}

typedef struct {
    int n_filters;
    double late;  /* symbols */
    double score; /* the higher, the less falls outside the taps */
} fit;

/* How many symbols late the rows must be taken for the least to fall outside their taps. What
 * falls inside would mislead: under motion, the whitener also suppresses the signal itself. */
static fit best_timing(stim_aligner *a, const stim_link *link)
{
    const stim_format *f = link->format;
    const int n_active = f->scheme->n_active, n_taps = f->scheme->n_taps;
    const int n_rows = a->whitener.n_rows, n_filters = a->bank.n_filters;
    const int n_steps = link->window->sps > 1 ? STEPS : 1;
    fit best = {n_filters, 0, -HUGE_VAL};
    for (int step = 0; step < n_steps; step++) {
        const double fraction = (double)step / n_steps;
        if (step > 0) {
            stim_take_rows(&a->bank, n_filters, link, f->training_start, f->training.length,
                           fraction, a->rows);
            stim_sound_rows(a->rows, n_rows, &f->training, -REACH, n_taps + 2 * REACH, a->channel);
        }
        const double all = stim_captured(a, a->channel, (n_taps + 2 * REACH) * n_active, n_filters);
        for (int shift = -REACH; shift < REACH; shift++) {
            const double late = shift + fraction;
            const double energy = stim_captured(a, a->channel + (shift + REACH) * n_active * n_rows,
                                                n_taps * n_active, n_filters);
            /* Among timings that only noise sets apart, acquisition's own wins. */
            const double score =
                (energy - all) * f->training.period - 2 * (late != 0) - 4 * fabs(late);
            if (score > best.score)
                best = (fit){n_filters, late, score};
        }
    }
    return best;
}

/* Takes the training at the link's timing, and finds what suits it. */
static fit fit_to(stim_aligner *a, const stim_link *link)
{
    const stim_format *f = link->format;
    const int n_rx = link->window->n_rx, n_filters = a->bank.n_filters;
    stim_take_rows(&a->bank, n_filters, link, f->training_start, f->training.length, 0, a->rows);
    stim_fit_training(f, a->rows, n_rx * n_filters, -REACH, f->scheme->n_taps + 2 * REACH,
                      a->channel, &a->whitener);
    return matched_filter_holds_all(a, f, n_rx) ? (fit){1, 0, HUGE_VAL} : best_timing(a, link);
}

/* Acquisition gives each antenna a timing of its own. That mostly follows its strongest echo, and
 * an interferer is the same at all antennas only if they share their timing. So an antenna keeps
 * its own only where that is clearly better, as behind a longer cable or another radio. */
int stim_align(stim_aligner *a, stim_link *link)
{
    const int n_rx = link->window->n_rx, sps = link->window->sps;
    double skews[STIM_MAX_ANTENNAS], widest = 0;
    for (int rx = 0; rx < n_rx; rx++) {
        skews[rx] = link->branches[rx].skew;
        widest = fmax(widest, fabs(skews[rx]) / sps);
        link->branches[rx].skew = 0;
    }
    link->time = (stim_line){link->phase.symbol, stim_line_at(link->time, link->phase.symbol), sps};
    fit best = fit_to(a, link);
    if (best.score < HUGE_VAL && widest > 0.15 && a->whitener.excess < 1) {
        for (int rx = 0; rx < n_rx; rx++)
            link->branches[rx].skew = skews[rx];
        const fit own = fit_to(a, link);
        const bool is_better = own.score > best.score + 10;
        best = is_better ? own : best;
        for (int rx = 0; !is_better && rx < n_rx; rx++)
            link->branches[rx].skew = 0;
    }
    link->time.value += best.late * sps;
    return best.n_filters;
}
