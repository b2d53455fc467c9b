/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A drift is the symbols that the clock gains in each symbol. Pilots are taken at several drifts,
 * and scored in one of two ways. Where the rows show clearly what falls outside the taps, the score
 * is the energy within them, which holds however the channel fades. Otherwise any timing would
 * fit, and the score is the likeness to the training's channel. */
#include "receive/clock.h"

#include <math.h>

enum { MOST_PILOTS = 24 };

typedef struct {
    stim_aligner *aligner;
    const stim_link *link;
    int n_filters, n_columns;
    bool by_likeness;
    double power;          /* of a symbol of the training, whitened */
    double trained_energy; /* of its channel */
    int n_pilots;
    int64_t pilots[MOST_PILOTS]; /* the symbols at which they begin */
} clock_fit;

/* Leaves a sounding's rows and channel in the aligner, and returns its whitened power. */
static double sound(const clock_fit *c, const stim_sounding *s, int64_t start, double drift)
{
    stim_aligner *a = c->aligner;
    const int n_rows = a->whitener.n_rows;
    stim_take_rows(&a->bank, a->bank.n_filters, c->link, start, s->length,
                   drift * ((double)start - c->link->time.symbol), a->rows);
    stim_sound_rows(a->rows, n_rows, s, 0, c->link->format->scheme->n_taps, a->channel);
    double energy = 0;
    for (int at = s->prefix; at < s->length; at += s->turn)
        energy += stim_whitened_energy(&a->whitener, a->rows + at * n_rows, s->period);
    return energy / (s->period * c->link->format->scheme->n_active);
}

/* The size of the inner product of the latest channel with the training's. */
static double likeness(const clock_fit *c)
{
    const stim_aligner *a = c->aligner;
    const int n_rows = a->whitener.n_rows;
    double complex sum = 0;
    for (int column = 0; column < c->n_columns; column++) {
        stim_complex white[STIM_MAX_ROWS];
        stim_whiten(&a->whitener, a->channel + column * n_rows, 1, white);
        for (int row = 0; row < n_rows; row++)
            sum += conjf(a->trained[column * n_rows + row]) * white[row];
    }
    return cabs(sum);
}

/* Spreads them over the first n_frames. One that is much louder than the training has met an
 * interferer, and is left out. So is one whose likeness is needed, but has faded away. */
static void choose_pilots(clock_fit *c, size_t n_frames, double drift)
{
    const stim_format *f = c->link->format;
    const size_t spacing = (n_frames / f->segment_frames / MOST_PILOTS + 1) * f->segment_frames;
    c->n_pilots = 0;
    for (size_t frame = 0; frame < n_frames; frame += spacing) {
        const int64_t start = stim_pilot_after(f, frame, n_frames);
        if (sound(c, &f->pilot, start, drift) < 2 * c->power &&
            (!c->by_likeness || likeness(c) > 0.6 * c->trained_energy))
            c->pilots[c->n_pilots++] = start;
    }
}

/* A whitener may suppress the signal itself, and a wrong timing would then seem to hold more of it.
 * So under a whitener, the pilot's whole energy is subtracted. */
static double score(const clock_fit *c, double drift)
{
    const stim_aligner *a = c->aligner;
    const stim_format *f = c->link->format;
    double sum = 0;
    for (int i = 0; i < c->n_pilots; i++) {
        const double power = sound(c, &f->pilot, c->pilots[i], drift);
        sum += c->by_likeness ? 2 * likeness(c)
                              : stim_captured(a, a->channel, c->n_columns, c->n_filters);
        sum -= a->whitener.is_scalar ? 0 : power * f->scheme->n_active;
    }
    return sum;
}

/* The drift that moves the pilot at this symbol by an eighth of a symbol. */
static double drift_step(const stim_link *link, int64_t pilot)
{
    return 0.125 / ((double)pilot - link->time.symbol);
}

/* Climbs from `drift` to the nearest peak of the score of the pilots in the first n_frames. */
static double climb(clock_fit *c, size_t n_frames, double drift)
{
    choose_pilots(c, n_frames, drift);
    if (c->n_pilots < 2)
        return drift;
    const double step = drift_step(c->link, c->pilots[c->n_pilots - 1]);
    double scores[3];
    for (int i = 0; i < 3; i++)
        scores[i] = score(c, drift + (i - 1) * step);
    const int way = scores[2] > scores[0] ? 1 : -1;
    while (scores[1 + way] > scores[1] && fabs(drift + way * step) < STIM_MOST_CLOCK_ERROR) {
        drift += way * step;
        scores[1 - way] = scores[1];
        scores[1] = scores[1 + way];
        scores[1 + way] = score(c, drift + way * step);
    }
    const double curvature = 2 * scores[1] - scores[0] - scores[2];
    if (curvature > 0)
        drift += step * fmax(-0.5, fmin(0.5 * (scores[2] - scores[0]) / curvature, 0.5));
    return drift;
}

static clock_fit begin_fit(stim_aligner *a, int n_filters, const stim_link *link)
{
    const stim_format *f = link->format;
    clock_fit c = {.aligner = a,
                   .link = link,
                   .n_filters = n_filters,
                   .n_columns = f->scheme->n_taps * f->scheme->n_active};
    /* A short pulse's matched filter alone loses energy at a wrong timing, whatever the pilot. */
    const bool is_narrow = n_filters == 1 && a->whitener.is_scalar && f->pulse.reach == 0;
    c.by_likeness = f->pilot.period < 2 * f->scheme->n_taps && !is_narrow;
    c.power = sound(&c, &f->training, f->training_start, 0);
    stim_whiten(&a->whitener, a->channel, c.n_columns, a->trained);
    c.trained_energy = stim_energy(a->trained, c.n_columns * a->whitener.n_rows);
    return c;
}

/* A pilot that has drifted by a whole symbol fits the taps again, and makes a false peak. So the
 * climb begins with the nearest pilots, and then takes in three times as many each time. */
void stim_align_clock(stim_aligner *a, int n_filters, size_t n_frames, stim_link *link)
{
    enum { NEAR = 600, LONG = 2500 }; /* symbols */
    const stim_format *f = link->format;
    const int64_t last_pilot = stim_pilot_after(f, n_frames - 1, n_frames);
    /* In a short burst, a small drift does less harm than the error in its estimate. */
    const bool is_short = last_pilot < LONG;
    if (link->window->sps == 1 || last_pilot < 2 * (int64_t)NEAR ||
        (is_short && a->whitener.excess > 1))
        return;
    clock_fit fit = begin_fit(a, n_filters, link);
    double drift = 0;
    for (size_t n = NEAR / f->scheme->frame_length + 1; 2 * n < n_frames; n *= 3)
        drift = climb(&fit, n, drift);
    drift = climb(&fit, n_frames, drift);
    if (!is_short || fabs(drift) > 2 * drift_step(link, last_pilot))
        link->time.slope *= 1 + drift;
}
