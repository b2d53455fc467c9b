/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/rows.h"

#include <math.h>
#include <string.h>

/* A pulse that outlasts its symbol is hardly wider than the symbol rate, and needs one filter. */
int stim_row_filters(const stim_format *format, int n_rx)
{
    if (format->pulse.reach > 0)
        return 1;
    return imin(imin(format->pulse.work_sps, STIM_MAX_ROW_FILTERS), STIM_MAX_ROWS / n_rx);
}

static double dot(const double *a, const double *b, int n)
{
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

/* After the pulse come the slowest cosines over its symbol, made orthogonal to what is there. */
static void make_shapes(const stim_pulse *pulse, int count, double shapes[][STIM_MAX_WORK_SPS])
{
    static const int half_cycles[] = {1, 2, 0, 3};
    const int sps = pulse->work_sps;
    for (int i = 0; i < sps; i++)
        shapes[0][i] = pulse->filter[pulse->lead + i];
    const double energy = dot(shapes[0], shapes[0], sps);
    for (size_t tried = 0, made = 1; tried < STIM_COUNT(half_cycles) && (int)made < count;
         tried++) {
        double *shape = shapes[made];
        for (int i = 0; i < sps; i++)
            shape[i] = cos(STIM_PI * half_cycles[tried] * (i + 0.5) / sps);
        for (size_t other = 0; other < made; other++) {
            const double share = dot(shape, shapes[other], sps) / energy;
            for (int i = 0; i < sps; i++)
                shape[i] -= share * shapes[other][i];
        }
        const double rest = dot(shape, shape, sps);
        /* Two even shapes are enough, and the fourth place goes to the second odd one. */
        if (rest < 1e-6 || (made == 3 && half_cycles[tried] == 0))
            continue;
        for (int i = 0; i < sps; i++)
            shape[i] *= sqrt(energy / rest);
        made++;
    }
}

void stim_row_bank_init(stim_row_bank *bank, const stim_format *format, int n_rx, stim_pool *pool)
{
    const stim_pulse *pulse = &format->pulse;
    bank->n_filters = stim_row_filters(format, n_rx);
    bank->filters[0] = stim_matched_filter(pulse);
    if (bank->n_filters == 1)
        return;
    double shapes[STIM_MAX_ROW_FILTERS][STIM_MAX_WORK_SPS] = {{0}};
    make_shapes(pulse, bank->n_filters, shapes);
    const int n_taps = pulse->n_taps + 2 * STIM_EXTRA_LEAD, lead = pulse->lead + STIM_EXTRA_LEAD;
    for (int row = 1; row < bank->n_filters; row++) {
        float *taps = STIM_TAKE(pool, float, (size_t)STIM_FILTER_PHASES *n_taps);
        bank->filters[row] = (stim_filter_table){taps, n_taps, lead};
        if (taps)
            stim_delay_filter(shapes[row], pulse->work_sps, lead, n_taps, taps);
    }
}

/* The antennas share one gain, which keeps white noise white. But one that is far noisier than the
 * quietest is turned down, or the others would sink below the least variance that is whitened. */
static void choose_gains(const stim_link *link, double *gains)
{
    const double most_noise_ratio = 1e3;
    const int n_rx = link->window->n_rx;
    double most = HUGE_VAL;
    for (int rx = 0; rx < n_rx; rx++)
        if (link->branches[rx].noise > 0)
            most = fmin(most, most_noise_ratio * link->branches[rx].noise);
    const double shared = fmin(stim_mean_noise(link), most);
    for (int rx = 0; rx < n_rx; rx++)
        gains[rx] = 1 / sqrt(shared * fmax(link->branches[rx].noise / most, 1));
}

void stim_take_rows(const stim_row_bank *bank, int n_filters, const stim_link *link, int64_t first,
                    int n, double late, stim_complex *rows)
{
    enum { RUN = 256 }; /* symbols that are taken at one timing */
    const int n_rows = n_filters * link->window->n_rx;
    double gains[STIM_MAX_ANTENNAS] = {0};
    choose_gains(link, gains);
    stim_complex run[RUN + STIM_MAX_LANES];
    for (int done = 0; done < n; done += RUN)
        for (int row = 0; row < n_rows; row++) {
            const int count = imin(RUN, n - done);
            stim_link_filter(link, bank->filters[row % n_filters], row / n_filters, first + done,
                             count, late, gains[row / n_filters], run);
            for (int i = 0; i < count; i++)
                memcpy(rows + (size_t)(done + i) * n_rows + row, run + i, sizeof *run);
        }
}

void stim_sound_rows(const stim_complex *rows, int n_rows, const stim_sounding *s, int first_lag,
                     int n_lags, stim_complex *channel)
{
    for (int lag = first_lag; lag < first_lag + n_lags; lag++)
        for (int start = s->prefix; start < s->length; start += s->turn, channel += n_rows) {
            memset(channel, 0, n_rows * sizeof *channel);
            for (int i = 0; i < s->period; i++)
                stim_add_scaled(channel, rows + (start + i) * n_rows,
                                conjf(s->symbols[s->prefix + i - lag]) / (float)s->period, n_rows);
        }
}
