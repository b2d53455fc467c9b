/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/refine.h"

#include <math.h>

static int column_size(const stim_link *link)
{
    return link->format->scheme->n_active * link->format->scheme->n_taps;
}

static double energy_of(const stim_complex *x, int n)
{
    return creal(stim_inner(x, x, n));
}

/* The channel from the training, and the noise from what it leaves unexplained. */
static void fit_training(stim_link *link)
{
    const stim_sounding *t = &link->format->training;
    const int n_symbols = link->format->scheme->n_active * t->period;
    for (int rx = 0; rx < link->window->n_rx; rx++) {
        stim_branch *branch = &link->branches[rx];
        stim_link_sound(link, t, link->format->training_start, rx, 0, branch->h);
        double energy = 0;
        for (int start = t->prefix; start < t->length; start += t->turn)
            energy += energy_of(link->scratch + start, t->period);
        const double rest = energy - t->period * energy_of(branch->h, column_size(link));
        /* Below these, an antenna holds nothing but rounding errors. */
        const bool dead = energy < n_symbols * (1e-34 + 1e-10 * power_of(branch->dc));
        branch->noise = dead ? 0 : fmax(rest, 1e-6 * energy) / (n_symbols - column_size(link));
    }
    link->h_error = 1.0 / t->period;
}

/* Each antenna moves to where its taps hold the most. */
static void refine_timing(stim_link *link)
{
    const stim_format *f = link->format;
    stim_complex h[STIM_MAX_COLUMN];
    for (int rx = 0; rx < link->window->n_rx; rx++) {
        double strength[3];
        for (int i = 0; i < 3; i++) {
            stim_link_sound(link, &f->training, f->training_start, rx, (i - 1) * STIM_EARLY_LATE,
                            h);
            strength[i] = sqrt(energy_of(h, column_size(link)));
        }
        link->branches[rx].skew += stim_timing_error(strength) * link->window->sps;
    }
}

/* Makes the link's own timing the mean of the antennas', by their SNR. */
static void centre_skews(stim_link *link)
{
    double sum = 0, total = 1e-30;
    for (int rx = 0; rx < link->window->n_rx; rx++) {
        const stim_branch *branch = &link->branches[rx];
        const double snr = energy_of(branch->h, column_size(link)) * stim_branch_weight(branch);
        sum += snr * branch->skew;
        total += snr;
    }
    link->time.value += sum / total;
    for (int rx = 0; rx < link->window->n_rx; rx++)
        link->branches[rx].skew -= sum / total;
}

/* A short channel fits the taps in several ways. The burst is taken to start with its first path,
 * so leading taps that hold only noise are dropped. */
static void drop_empty_taps(stim_link *link)
{
    const stim_scheme_info *s = link->format->scheme;
    const int n_rx = link->window->n_rx;
    double of_tap[STIM_MAX_TAPS] = {0}, total = 0;
    for (int rx = 0; rx < n_rx; rx++)
        for (int i = 0; i < column_size(link); i++) {
            const stim_branch *branch = &link->branches[rx];
            const double level =
                power_of(branch->h[i]) * stim_branch_weight(branch) / link->h_error;
            of_tap[i % s->n_taps] += level;
            total += level;
        }
    const double terms = n_rx * s->n_active;
    const double empty = fmax(terms + 4 * sqrt(terms) + 3, 3e-4 * total);
    for (int tap = 0; tap < s->n_taps - 1 && of_tap[tap] < empty; tap++)
        link->time.value += link->window->sps;
}

/* The preamble as it came, against the preamble as the channel says it should. */
typedef struct {
    double complex halves[2];
    double expected; /* their sum, for a true burst */
    double variance; /* of their sum, in noise */
} preamble_match;

static void expect_preamble(const stim_link *link, const stim_complex *h, stim_complex *out)
{
    const stim_format *f = link->format;
    const int n_taps = f->scheme->n_taps;
    for (int i = 0; i < STIM_PREAMBLE_LENGTH; i++)
        out[i] = 0;
    for (int tap = 0; tap < n_taps; tap++)
        for (int i = 0; i + tap < STIM_PREAMBLE_LENGTH; i++)
            out[i + tap] += h[stim_preamble_antenna(f, i) * n_taps + tap] * f->preamble[i];
}

/* What the filter makes of DC, to first order. */
static double dc_gain(const stim_pulse *pulse)
{
    double sum = 0;
    for (int i = 0; i < pulse->n_taps; i++)
        sum += pulse->filter[i];
    return sum;
}

/* Also corrects each antenna's DC, by the mean of what is left over. */
static preamble_match match_preamble(stim_link *link)
{
    enum { N = STIM_PREAMBLE_LENGTH, HALF = N / 2 };
    const stim_format *f = link->format;
    stim_complex expected[N], *got = link->scratch, dc_wave[N];
    const double complex step = phasor_of(-link->phase.slope);
    double complex turn = phasor_of(-stim_line_at(link->phase, f->preamble_start));
    for (int i = 0; i < N; i++, turn *= step) /* DC, once the carrier is removed */
        dc_wave[i] = (stim_complex)turn;
    preamble_match match = {0};
    for (int rx = 0; rx < link->window->n_rx; rx++) {
        stim_branch *branch = &link->branches[rx];
        const double weight = stim_branch_weight(branch);
        expect_preamble(link, branch->h, expected);
        stim_link_take(link, rx, f->preamble_start, N, 0, 1, got);
        const double complex halves[2] = {stim_inner(expected, got, HALF),
                                          stim_inner(expected + HALF, got + HALF, HALF)};
        const double energy = energy_of(expected, N);
        match.halves[0] += weight * halves[0];
        match.halves[1] += weight * halves[1];
        /* The taps' own errors are expected, but never come. */
        match.expected += weight * energy - (weight > 0) * N * f->scheme->n_taps * link->h_error;
        const double complex fit = (halves[0] + halves[1]) / (energy + 1e-36);
        /* The preamble may be noisier than the training that the weight came from. */
        const double unexplained = (energy_of(got, N) - power_of(fit) * energy) / N;
        match.variance += weight * energy * fmax(weight * unexplained, 1);
        const double complex rest =
            stim_inner(dc_wave, got, N) - fit * stim_inner(dc_wave, expected, N);
        branch->dc += (stim_complex)(rest / (N * dc_gain(&f->pulse)));
    }
    return match;
}

/* From the middle of the preamble to where the training, weighed by its SNR, has its middle. */
static double preamble_to_training(const stim_link *link)
{
    const stim_format *f = link->format;
    const int n_taps = f->scheme->n_taps;
    double sum = 0, total = 1e-30;
    for (int rx = 0; rx < link->window->n_rx; rx++)
        for (int a = 0; a < imin(f->scheme->n_active, STIM_PERIOD); a++) {
            const stim_branch *branch = &link->branches[rx];
            const double snr =
                energy_of(branch->h + a * n_taps, n_taps) * stim_branch_weight(branch);
            sum += snr * a;
            total += snr;
        }
    return 0.5 * STIM_PREAMBLE_LENGTH + (sum / total + 0.5) * f->training.turn;
}

static void retune(stim_link *link, double complex turn, double symbols)
{
    stim_link_tune(link, link->phase.slope + carg(turn) / (2 * STIM_PI * symbols));
}

void stim_guess_dc(stim_link *link)
{
    const stim_window *w = link->window;
    const int n = STIM_PREAMBLE_LENGTH * w->sps;
    const int64_t start = (int64_t)stim_line_at(link->time, link->format->preamble_start);
    for (int rx = 0; rx < w->n_rx; rx++) {
        link->branches[rx].skew = 0;
        link->branches[rx].dc = stim_mean(stim_window_at(w, rx, start, n), n);
    }
}

void stim_refit(stim_link *link)
{
    stim_guess_dc(link);
    fit_training(link);
    match_preamble(link);
    fit_training(link);
}

bool stim_refine(stim_link *link)
{
    const bool between_samples = link->window->sps > 1;
    fit_training(link);
    preamble_match match = match_preamble(link);
    if (!(cabs(match.halves[0]) + cabs(match.halves[1]) >
          fmax(0.35 * match.expected, 6 * sqrt(match.variance))))
        return false;
    retune(link, match.halves[1] * conj(match.halves[0]), 0.5 * STIM_PREAMBLE_LENGTH);
    for (int round = 0; round < 2; round++) {
        if (between_samples)
            refine_timing(link);
        fit_training(link);
        match = match_preamble(link);
        retune(link, conj(match.halves[0] + match.halves[1]), preamble_to_training(link));
    }
    centre_skews(link);
    drop_empty_taps(link);
    fit_training(link);
    return true;
}
