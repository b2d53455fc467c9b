/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "signal/fading.h"

#include <math.h>
#include <string.h>

double stim_channel_power(const stim_scheme_info *scheme, const stim_complex *h, size_t n_taps,
                          int n_rx)
{
    double sum = 0;
    for (size_t row = 0; row < n_taps * n_rx; row++)
        for (int tx = 0; tx < scheme->n_active; tx++)
            sum += power_of(h[row * scheme->n_tx + tx]);
    return sum / (n_rx * scheme->n_active);
}

stim_status stim_check_taps(const stim_complex *h, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!isfinite(power_of(h[i])))
            return STIM_REFUSE("taps must be finite, but entry %zu is not", i);
    return STIM_OK;
}

double stim_noise_var_at(const stim_scheme_info *scheme, double channel_power, double snr_db)
{
    return channel_power * scheme->n_used / scheme->n_slots * pow(10, -snr_db / 10);
}

static stim_status use_snapshots(stim_fader *f, const stim_scheme_info *scheme,
                                 const stim_fading *fading, stim_pool *pool)
{
    const size_t n = fading->n_snapshots;
    STIM_TRY(stim_check_range("the number of snapshots", (long long)n, 1, INT32_MAX));
    STIM_TRY(stim_check_taps(fading->snapshots, n * f->size));
    f->snapshots = STIM_TAKE(pool, stim_complex, n * f->size);
    STIM_TRY(stim_pool_status(pool));
    memcpy(f->snapshots, fading->snapshots, n * f->size * sizeof *f->snapshots);
    f->n_snapshots = n;
    f->power = stim_channel_power(scheme, f->snapshots, n * f->n_taps, f->n_rx) / (double)n;
    return STIM_OK;
}

static stim_status use_profile(stim_fader *f, const stim_fading *fading, stim_pool *pool)
{
    const double k = fading->rician_k;
    STIM_TRY(stim_check_real("rician_k", k, 0, 1e9));
    STIM_TRY(stim_check_real("tx_correlation", fading->tx_correlation, 0, 1));
    STIM_TRY(stim_check_real("rx_correlation", fading->rx_correlation, 0, 1));
    f->tx_correlation = (float)fading->tx_correlation;
    f->rx_correlation = (float)fading->rx_correlation;
    f->deviation = STIM_TAKE(pool, float, 2 * f->size);
    STIM_TRY(stim_pool_status(pool));
    const int parts = 2 * f->n_rx * f->n_tx;
    for (int tap = 0; tap < f->n_taps; tap++) {
        const double power = fading->tap_powers ? fading->tap_powers[tap] : exp(-tap);
        STIM_TRY(stim_check_real("a tap's power", power, 0, 1e30));
        f->power += power;
        if (tap == 0)
            f->line_of_sight = (float)sqrt(power * k / (1 + k));
        for (int i = 0; i < parts; i++)
            f->deviation[tap * parts + i] = (float)sqrt(tap ? power : power / (1 + k));
    }
    return STIM_OK;
}

stim_status stim_fader_init(stim_fader *f, const stim_scheme_info *scheme, int n_rx,
                            const stim_fading *fading, stim_simd path, stim_pool *pool)
{
    static const stim_fading paper = {0};
    *f = (stim_fader){.n_taps = scheme->n_taps, .n_rx = n_rx, .n_tx = scheme->n_tx};
    f->random = STIM_PICK(path, stim_random);
    f->size = (size_t)f->n_taps * n_rx * f->n_tx;
    if (!fading)
        fading = &paper;
    STIM_TRY(fading->snapshots ? use_snapshots(f, scheme, fading, pool)
                               : use_profile(f, fading, pool));
    if (!(f->power > 0))
        return STIM_REFUSE("the taps have no power, so there is no SNR; some must be above zero");
    return STIM_OK;
}

/* A first-order recursion along the array gives the exponential correlation model. */
static void correlate(stim_complex *h, size_t count, int n_antennas, int stride, float correlation)
{
    const float fresh = sqrtf(1 - correlation * correlation);
    for (size_t i = 0; correlation > 0 && i < count; i++)
        if (i / stride % n_antennas)
            h[i] = correlation * h[i - stride] + fresh * h[i];
}

void stim_fader_draw(const stim_fader *f, uint64_t key, uint64_t first, size_t count,
                     stim_complex *h)
{
    const size_t size = f->size;
    if (f->snapshots) {
        for (size_t i = 0; i < count; i++)
            memcpy(h + i * size,
                   f->snapshots + stim_random_key(key, first + i) % f->n_snapshots * size,
                   size * sizeof *h);
        return;
    }
    memset(h, 0, count * size * sizeof *h);
    f->random->add_noise(key, first * size, count * size, 1, h);
    correlate(h, count * size, f->n_tx, 1, f->tx_correlation);
    correlate(h, count * size, f->n_rx, f->n_tx, f->rx_correlation);
    const float *restrict deviation = f->deviation;
    for (size_t i = 0; i < count; i++, h += size) {
        float *restrict parts = (float *)h;
        for (size_t j = 0; j < 2 * size; j++)
            parts[j] *= deviation[j];
        for (int j = 0; f->line_of_sight > 0 && j < f->n_rx * f->n_tx; j++)
            h[j] += f->line_of_sight;
    }
}
