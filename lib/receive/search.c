/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/search.h"

#include <math.h>
#include <string.h>

/* Noise reaches this share in about one window in 300. The training then rejects it. */
static const float least_share = 0.33F;

/* A peak is the best of the scores this close to it. */
enum { NEIGHBOURS = 2 };

static int block_length(const stim_window *w)
{
    return STIM_PERIOD * w->sps;
}

void stim_search_restart(stim_search *s, const stim_window *w, double position)
{
    s->first = (int64_t)floor(position / block_length(w)) - 1;
    s->n_blocks = s->n_scores = 0;
    s->next = NEIGHBOURS;
}

/* The first block that is compared with its neighbour is the preamble's second period. */
int64_t stim_search_position(const stim_search *s, const stim_window *w)
{
    return (s->first - 1) * block_length(w) + s->next * block_length(w) / 2;
}

static bool score_more(stim_search *s, const stim_window *w, int64_t limit)
{
    const int length = block_length(w), done = (s->next - NEIGHBOURS) / 2;
    const int64_t ready = limit / length - (s->first + s->n_blocks);
    if (ready <= 0)
        return false;
    s->first += done;
    s->n_blocks -= done;
    s->next -= 2 * done;
    memmove(s->re, s->re + done, s->n_blocks * sizeof *s->re);
    memmove(s->im, s->im + done, s->n_blocks * sizeof *s->im);

    const int room = (STIM_SEARCH_BATCH - s->n_blocks) / STIM_MAX_LANES * STIM_MAX_LANES;
    const int n = ready < room ? (int)ready : room;
    float *re = s->re + s->n_blocks, *im = s->im + s->n_blocks;
    memset(re, 0, room * sizeof *re);
    memset(im, 0, room * sizeof *im);
    for (int rx = 0; rx < w->n_rx; rx++) {
        const int64_t before = (s->first + s->n_blocks - 1) * length;
        w->kernels->compare_blocks(stim_window_at(w, rx, before, (size_t)(n + 1) * length) + length,
                                   length, n, re, im);
    }
    s->n_blocks += n;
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

bool stim_search_next(stim_search *s, const stim_window *w, int64_t limit,
                      stim_candidate *candidate)
{
    do {
        for (; s->next + NEIGHBOURS < s->n_scores; s->next++)
            if (is_peak(s, s->next)) {
                *candidate =
                    (stim_candidate){(double)stim_search_position(s, w), frequency_at(s, s->next)};
                s->next++;
                return true;
            }
    } while (score_more(s, w, limit));
    return false;
}
