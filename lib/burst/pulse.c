/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst/pulse.h"

#include <math.h>
#include <stimphy/packet.h>

static const double full_scale = 0.9;
static const double roll_off = 0.35;

static double sinc(double t)
{
    return fabs(t) < 1e-9 ? 1 : sin(STIM_PI * t) / (STIM_PI * t);
}

double stim_lanczos(double t, int reach)
{
    return fabs(t) < reach ? sinc(t) * sinc(t / reach) : 0;
}

static double hann(double t)
{
    return cos(STIM_PI * t) * cos(STIM_PI * t);
}

static double half_sine(double t)
{
    return cos(STIM_PI * t);
}

static double rectangle(double t)
{
    (void)t;
    return 1;
}

/* In a form that has no poles. */
static double root_raised_cosine(double t)
{
    const double angle = STIM_PI * t;
    return (1 - roll_off) * sinc((1 - roll_off) * t) +
           roll_off * (cos(angle + STIM_PI / 4) * sinc(roll_off * t + 0.25) +
                       cos(angle - STIM_PI / 4) * sinc(roll_off * t - 0.25));
}

static const stim_pulse_shape shapes[] = {
    {.name = "hann", .at = hann, .smooth_sps = 4},
    {.name = "half_sine", .at = half_sine},
    {.name = "rect", .at = rectangle},
    {.name = "rrc", .at = root_raised_cosine, .reach = STIM_RRC_REACH, .least_sps = 2},
};

const char *stim_pulse_name(size_t index)
{
    return index < STIM_COUNT(shapes) ? shapes[index].name : NULL;
}

stim_status stim_pulse_find(const char *name, int sps, const stim_pulse_shape **shape)
{
    int row = 0;
    STIM_TRY(STIM_FIND_ROW("pulse", name, shapes, &row));
    *shape = &shapes[row];
    if (sps < shapes[row].least_sps)
        return STIM_REFUSE("sps is %d; pulse '%s' is wider than that, and needs %d to %d", sps,
                           name, shapes[row].least_sps, STIM_MAX_SPS);
    return STIM_OK;
}

static void sample_pulse(stim_pulse *p, const stim_pulse_shape *shape, double peak)
{
    const int n = (2 * p->reach + 1) * p->sps;
    double worst = 1; /* the largest sum of overlapping pulses */
    for (int i = 0; i < n; i++)
        p->samples[i] = (float)shape->at((i + 0.5) / p->sps - p->reach - 0.5);
    for (int phase = 0; phase < p->sps; phase++) {
        double sum = 0;
        for (int i = phase; i < n; i += p->sps)
            sum += fabsf(p->samples[i]);
        worst = fmax(worst, sum);
    }
    for (int i = 0; i < n; i++) {
        p->samples[i] *= (float)(full_scale / (peak * worst));
        p->energy += (double)p->samples[i] * p->samples[i];
    }
}

void stim_delay_filter(const double *shape, int n, int start, int n_taps, float *filter)
{
    enum { REACH = 8 };
    for (int phase = 0; phase < STIM_FILTER_PHASES; phase++, filter += n_taps)
        for (int shift = 1 - REACH; shift <= REACH; shift++) {
            const double weight = stim_lanczos(shift - (double)phase / STIM_FILTER_PHASES, REACH);
            for (int i = imax(0, -start - shift); i < imin(n, n_taps - start - shift); i++)
                filter[i + start + shift] += (float)(weight * shape[i]);
        }
}

static void make_filter(stim_pulse *p)
{
    enum { MOST = (2 * STIM_RRC_REACH + 1) * STIM_MAX_WORK_SPS };
    const int n = (2 * p->reach + 1) * p->work_sps;
    /* The pulse as the receiver's decimator leaves it: each sample is the mean over its time. */
    double seen[MOST] = {0}, energy = 0;
    for (int i = 0; i < n * p->sps; i++)
        seen[i / p->sps] += (double)p->samples[i / p->work_sps] / p->sps;
    for (int i = 0; i < n; i++)
        energy += seen[i] * seen[i];
    for (int i = 0; i < n; i++)
        seen[i] /= energy;
    stim_delay_filter(seen, n, p->lead - p->reach * p->work_sps, p->n_taps, p->filter);
}

stim_status stim_pulse_init(stim_pulse *p, const stim_pulse_shape *shape, int sps, double peak,
                            stim_pool *pool)
{
    *p = (stim_pulse){.sps = sps, .reach = shape->reach};
    p->work_sps = imin(sps, STIM_MAX_WORK_SPS);
    const int length = (2 * p->reach + 1) * p->work_sps;
    const int tails = shape->smooth_sps && sps >= shape->smooth_sps ? 3 : 8;
    p->n_taps = (length + tails + 7) / 8 * 8;
    p->lead = p->reach * p->work_sps + (p->n_taps - length - 1) / 2;
    p->samples = STIM_TAKE(pool, float, (size_t)(2 * p->reach + 1) * sps);
    p->filter = STIM_TAKE(pool, float, (size_t)STIM_FILTER_PHASES * p->n_taps);
    STIM_TRY(stim_pool_status(pool));
    sample_pulse(p, shape, peak);
    make_filter(p);
    return STIM_OK;
}
