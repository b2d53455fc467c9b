/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/track.h"

#include <math.h>

/* The share of a pilot's error that each loop takes. The sample clock has its own loop: it need not
 * come from the same crystal as the carrier. */
static const double frequency_gain = 0.6, timing_gain = 0.5, clock_gain = 0.1;

static int column_size(const stim_link *link)
{
    return link->format->scheme->n_active * link->format->scheme->n_taps;
}

void stim_tracker_init(stim_tracker *t, const stim_window *w, stim_pool *pool)
{
    const stim_format *f = w->format;
    const size_t size = (size_t)w->n_rx * f->scheme->n_tx * f->scheme->n_taps;
    const int most =
        imax(f->segment_frames * f->scheme->frame_length, f->data_start - f->header_start);
    t->heard = STIM_TAKE(pool, stim_complex, size);
    t->csi = STIM_TAKE(pool, stim_complex, size);
    for (int rx = 0; rx < w->n_rx; rx++)
        t->streams[rx] = STIM_TAKE(pool, stim_complex, most + STIM_MAX_LANES);
}

void stim_link_csi(const stim_link *link, const double *gains, stim_complex *csi)
{
    const stim_scheme_info *s = link->format->scheme;
    for (int tap = 0; tap < s->n_taps; tap++)
        for (int rx = 0; rx < link->window->n_rx; rx++)
            for (int a = 0; a < s->n_tx; a++)
                *csi++ = a < s->n_active ? link->branches[rx].h[a * s->n_taps + tap] *
                                               (gains ? (float)gains[rx] : 1)
                                         : 0;
}

/* The taps' energy over the noise, summed over the receive antennas. */
static double total_snr(const stim_link *link)
{
    double sum = 0;
    for (int rx = 0; rx < link->window->n_rx; rx++) {
        const stim_branch *b = &link->branches[rx];
        sum += creal(stim_inner(b->h, b->h, column_size(link))) * stim_branch_weight(b);
    }
    return sum;
}

void stim_tracker_take(stim_tracker *t, const stim_link *link, int64_t first, int n)
{
    const stim_scheme_info *s = link->format->scheme;
    const int n_rx = link->window->n_rx;
    /* The channel's error counts as noise. The scale gives a channel power of about 1, and a
     * noise_var that is a power of two: it seldom changes, and then needs no new tag. */
    const double excess = 1 + s->n_taps * link->h_error;
    t->noise_var = exp2(round(log2(excess * n_rx * s->n_active / fmax(total_snr(link), 1e-6))));
    const double noise_var = t->noise_var / excess;
    double gains[STIM_MAX_ANTENNAS];
    for (int rx = 0; rx < n_rx; rx++) {
        gains[rx] = sqrt(noise_var * stim_branch_weight(&link->branches[rx]));
        stim_link_take(link, rx, first, n, 0, gains[rx], t->streams[rx]);
    }
    stim_link_csi(link, gains, t->csi);
}

/* The pilot's channel against the link's. That channel is left in `heard`, and `energy` gains the
 * pilot's, over the noise. */
static double complex match_pilot(const stim_link *link, int64_t first, double late,
                                  stim_complex *heard, double *energy)
{
    const stim_sounding *pilot = &link->format->pilot;
    const int size = column_size(link);
    double complex sum = 0;
    for (int rx = 0; rx < link->window->n_rx; rx++, heard += size) {
        const stim_branch *b = &link->branches[rx];
        const double weight = stim_branch_weight(b);
        stim_link_sound(link, pilot, first, rx, late, heard);
        sum += stim_inner(b->h, heard, size) * weight;
        for (int start = pilot->prefix; energy && start < pilot->length; start += pilot->turn)
            *energy += stim_energy(link->scratch + start, pilot->period) * weight;
    }
    return sum;
}

/* Other symbols come this near to a pilot less than once in a million times. */
bool stim_tracker_listen(stim_tracker *t, const stim_link *link, int64_t pilot)
{
    double energy = 0;
    t->match = match_pilot(link, pilot, 0, t->heard, &energy);
    return power_of(t->match) * link->format->pilot.period > 0.8 * energy * total_snr(link);
}

/* A Kalman gain. A pilot that differs from the channel by more than noise explains shows that the
 * channel moves; otherwise pilots only refine it. */
static double channel_gain(stim_tracker *t, stim_link *link, stim_complex turn_back)
{
    const int size = column_size(link);
    const double pilot_error = 1.0 / link->format->pilot.period;
    double surprise = 0, terms = 1e-9;
    for (int rx = 0; rx < link->window->n_rx; rx++) {
        const stim_branch *b = &link->branches[rx];
        for (int i = 0; i < size; i++) {
            t->heard[rx * size + i] *= turn_back;
            surprise += power_of(t->heard[rx * size + i] - b->h[i]) * stim_branch_weight(b);
        }
        terms += b->noise > 0 ? size : 0;
    }
    if (surprise / terms > (link->h_error + pilot_error) * (1 + 3 / sqrt(terms)))
        link->h_error = surprise / terms - pilot_error;
    const double gain = link->h_error / (link->h_error + pilot_error);
    link->h_error *= 1 - gain;
    return gain;
}

static void move_channel(const stim_tracker *t, stim_link *link, double share)
{
    const int size = column_size(link);
    for (int rx = 0; rx < link->window->n_rx; rx++)
        for (int i = 0; i < size; i++) {
            stim_complex *h = &link->branches[rx].h[i];
            *h += (t->heard[rx * size + i] - *h) * (float)share;
        }
}

/* Turns a line about its anchor, so that it is `error` higher at `symbol`. */
static stim_line steered(stim_line line, double symbol, double error)
{
    line.slope += error / (symbol - line.symbol);
    return line;
}

void stim_tracker_follow(stim_tracker *t, stim_link *link, int64_t first, int n)
{
    const int sps = link->window->sps;
    const int64_t pilot = first + n;
    const double middle = (double)pilot + 0.5 * (link->format->pilot.length - 1);
    double strength[3] = {0};
    for (int i = 0; i < 3 && sps > 1; i += 2)
        strength[i] =
            sqrt(power_of(match_pilot(link, pilot, (i - 1) * STIM_EARLY_LATE, t->csi, NULL)));
    const double complex match = t->match;
    strength[1] = sqrt(power_of(match));
    if (!(strength[1] > 0.25 * total_snr(link))) { /* the pilot is lost: coast */
        stim_tracker_take(t, link, first, n);
        return;
    }
    const double phase_error = carg(match) / (2 * STIM_PI);
    const double timing_error = stim_timing_error(strength) * sps;
    const double gain = channel_gain(t, link, (stim_complex)(conj(match) / strength[1]));
    const stim_line time = link->time, phase = link->phase;

    link->time = steered(time, middle, timing_gain * timing_error);
    link->phase = steered(phase, middle, phase_error);
    move_channel(t, link, gain / 2);
    stim_tracker_take(t, link, first, n);
    move_channel(t, link, gain / (2 - gain));

    const double clock = steered(time, middle, clock_gain * timing_error).slope / sps;
    link->time =
        (stim_line){middle, stim_line_at(link->time, middle),
                    sps * fmax(1 - STIM_MOST_CLOCK_ERROR, fmin(clock, 1 + STIM_MOST_CLOCK_ERROR))};
    link->phase = (stim_line){middle, stim_line_at(link->phase, middle),
                              steered(phase, middle, frequency_gain * phase_error).slope};
}
