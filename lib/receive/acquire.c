/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/acquire.h"

#include "receive/refine.h"

#include <math.h>
#include <string.h>

/* The training of this many antennas is enough to find the timing. */
enum { MOST_TURNS = 4 };

/* The lags also cover a first tap that lies n_taps - 1 symbols before the strongest. */
static int lags_before(const stim_format *f)
{
    return STIM_SLACK + f->scheme->n_taps - 1;
}

void stim_acquirer_init(stim_acquirer *a, const stim_window *w, double max_cfo, stim_pool *pool)
{
    const stim_format *f = w->format;
    a->max_cfo = max_cfo;
    a->n_lags = lags_before(f) + STIM_SLACK + f->scheme->n_taps;
    a->per_symbol = w->sps == 1 ? 1 : 3;
    a->profile = STIM_TAKE(pool, float, (size_t)w->n_rx * a->n_lags * a->per_symbol);
    a->symbols = STIM_TAKE(pool, stim_complex, f->training.length + a->n_lags + 2 * STIM_MAX_LANES);
    a->correlation = STIM_TAKE(pool, stim_complex, a->n_lags + STIM_MAX_LANES);
}

static int n_turns(const stim_format *f)
{
    return imin(f->scheme->n_active, MOST_TURNS);
}

static void measure_profile(stim_acquirer *a, const stim_link *link, int rx)
{
    const stim_format *f = link->format;
    const stim_sounding *t = &f->training;
    const int n = (n_turns(f) - 1) * t->turn + t->period + a->n_lags - 1;
    const int size = a->n_lags * a->per_symbol;
    float *profile = a->profile + rx * size;
    double power = 0;
    memset(profile, 0, size * sizeof *profile);
    for (int timing = 0; timing < a->per_symbol; timing++) {
        stim_link_take(link, rx, f->training_start + t->prefix - lags_before(f), n,
                       (double)timing / a->per_symbol, 1, a->symbols);
        power = fmax(power, creal(stim_inner(a->symbols, a->symbols, n)) / n);
        for (int turn = 0; turn < n_turns(f); turn++) {
            link->window->kernels->correlate(a->symbols + turn * t->turn, t->symbols + t->prefix,
                                             t->period, a->n_lags, a->correlation);
            for (int lag = 0; lag < a->n_lags; lag++)
                profile[lag * a->per_symbol + timing] += (float)power_of(a->correlation[lag]);
        }
    }
    a->powers[rx] = power;
    const float scale = power > 1e-34 ? (float)(1 / (power * t->period)) : 0;
    for (int i = 0; i < size; i++)
        profile[i] *= scale;
}

/* What the taps would hold of antennas `from` up to `to`, if the first lay at this step. */
static double score(const stim_acquirer *a, int n_taps, int from, int to, int step)
{
    double sum = 0;
    for (int rx = from; rx < to; rx++)
        for (int tap = 0; tap < n_taps; tap++)
            sum += a->profile[(rx * a->n_lags + tap) * a->per_symbol + step];
    return sum;
}

static int best_step(const stim_acquirer *a, int n_taps, int from, int to, int low, int high)
{
    int best = imax(low, 0);
    double most = -1;
    for (int step = best; step < imin(high, (a->n_lags - n_taps + 1) * a->per_symbol); step++) {
        const double here = score(a, n_taps, from, to, step);
        if (here > most) {
            most = here;
            best = step;
        }
    }
    return best;
}

/* Returns the step at which the first tap lies, or -1 if the training is not there. */
static int find_training(stim_acquirer *a, const stim_link *link)
{
    const stim_format *f = link->format;
    const int n_rx = link->window->n_rx, n_taps = f->scheme->n_taps;
    for (int rx = 0; rx < n_rx; rx++)
        measure_profile(a, link, rx);
    const int common = best_step(a, n_taps, 0, n_rx, 0, INT32_MAX);
    const double terms = n_turns(f) * n_taps; /* each has a mean of 1 in noise */
    const double least = n_rx * terms + 4 * sqrt(n_rx * terms) + 8;
    return score(a, n_taps, 0, n_rx, common) > least ? common : -1;
}

static bool find_timing(stim_acquirer *a, stim_link *link)
{
    const stim_format *f = link->format;
    const int n_rx = link->window->n_rx, n_taps = f->scheme->n_taps;
    const int common = find_training(a, link);
    const double terms = n_turns(f) * n_taps;
    if (common < 0)
        return false;
    const double step_length = (double)link->window->sps / a->per_symbol;
    link->time.value += (common - lags_before(f) * a->per_symbol) * step_length;
    /* An antenna that is clearly early or late, by up to a symbol, keeps its own timing. */
    for (int rx = 0; rx < n_rx; rx++) {
        const int own =
            best_step(a, n_taps, rx, rx + 1, common - a->per_symbol, common + a->per_symbol + 1);
        if (score(a, n_taps, rx, rx + 1, own) >
            1.1 * score(a, n_taps, rx, rx + 1, common) + terms + 6)
            link->branches[rx].skew = (own - common) * step_length;
    }
    return true;
}

static void aim(stim_link *link, double position, double frequency)
{
    const stim_format *f = link->format;
    link->time = (stim_line){f->preamble_start, position, link->window->sps};
    link->phase = (stim_line){f->training_start + 0.5 * (f->training.length - 1), 0, 0};
    stim_link_tune(link, frequency);
    stim_guess_dc(link);
}

/* The training's energy at one carrier offset, over that of each antenna's samples. Offsets that
 * differ by the symbol rate give the same symbols, and only this tells them apart. */
static double strength_at(stim_acquirer *a, stim_link *link, double position, double frequency)
{
    const stim_window *w = link->window;
    const int n = STIM_PREAMBLE_LENGTH * w->sps;
    aim(link, position, frequency);
    const int step = find_training(a, link);
    double sum = 0;
    for (int rx = 0; step >= 0 && rx < w->n_rx; rx++) {
        const stim_complex *x = stim_window_at(w, rx, (int64_t)position, n);
        sum += score(a, link->format->scheme->n_taps, rx, rx + 1, step) * a->powers[rx] /
               stim_varying_energy(w, x, n);
    }
    return sum;
}

/* The search cannot tell offsets apart that differ by a cycle a period, so each is tried. The
 * training looks much the same at the next one, a period later; the preamble then decides. */
bool stim_acquire(stim_acquirer *a, const stim_window *window, int centre, stim_candidate candidate,
                  stim_link *link)
{
    enum { REACH = (STIM_MAX_WORK_SPS - 3) * STIM_PERIOD / 2, MOST_TRIES = 4 };
    const double tolerance = 0.012; /* of the search's estimate */
    double frequencies[2 * REACH + 1], strengths[2 * REACH + 1];
    int count = 0;
    link->window = window;
    for (int cycles = -REACH; cycles <= REACH; cycles++) {
        frequencies[count] = candidate.frequency + (double)cycles / STIM_PERIOD;
        count += fabs(centre + frequencies[count]) <= a->max_cfo + tolerance;
    }
    for (int i = 0; i < count; i++)
        strengths[i] = count > 1 ? strength_at(a, link, candidate.position, frequencies[i]) : 1;
    for (int tries = 0; tries < imin(count, MOST_TRIES); tries++) {
        int best = 0;
        for (int i = 1; i < count; i++)
            best = strengths[i] > strengths[best] ? i : best;
        if (!(strengths[best] > 0))
            break;
        aim(link, candidate.position, frequencies[best]);
        if (find_timing(a, link) && stim_refine(link))
            return true;
        strengths[best] = 0;
    }
    return false;
}
