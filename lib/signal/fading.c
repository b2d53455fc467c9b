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

/* What the rays put on each tap. Those past the last tap are left out. */
typedef struct {
    double variance, with_next, mean;
} tap_moments;

static void add_ray(const stim_rays *rays, int ray, tap_moments *moments)
{
    const double k = ray ? 0 : rays->rician_k, scattered = rays->power[ray] / (1 + k);
    double weights[2];
    moments += stim_ray_taps(rays->delay[ray], weights);
    moments->with_next += scattered * weights[0] * weights[1];
    for (int i = 0; i < 2; i++) {
        moments[i].variance += scattered * weights[i] * weights[i];
        moments[i].mean += sqrt(scattered * k) * weights[i];
    }
}

static stim_status use_rays(stim_fader *f, const stim_rays *rays, const stim_fading *fading,
                            stim_pool *pool)
{
    STIM_TRY(stim_check_real("tx_correlation", fading->tx_correlation, 0, 1));
    STIM_TRY(stim_check_real("rx_correlation", fading->rx_correlation, 0, 1));
    f->drawn_tx = fading->drawn_tx ? fading->drawn_tx : f->n_tx;
    STIM_TRY(stim_check_range("drawn_tx", f->drawn_tx, f->n_tx, STIM_MAX_ANTENNAS));
    f->tx_correlation = (float)fading->tx_correlation;
    f->rx_correlation = (float)fading->rx_correlation;
    tap_moments moments[STIM_MAX_RAYS + 1] = {0};
    bool between = false;
    for (int ray = 0; ray < rays->count; ray++) {
        add_ray(rays, ray, moments);
        f->power += rays->power[ray];
        between |= rays->delay[ray] != floor(rays->delay[ray]);
    }
    f->deviation = STIM_TAKE(pool, float, 2 * f->size);
    f->carry = between ? STIM_TAKE(pool, float, f->n_taps) : NULL;
    f->line_of_sight = rays->rician_k > 0 ? STIM_TAKE(pool, float, f->n_taps) : NULL;
    STIM_TRY(stim_pool_status(pool));
    const int parts = 2 * f->n_rx * f->n_tx;
    double carry = 0;
    for (int tap = 0; tap < f->n_taps; tap++) {
        const double deviation = sqrt(fmax(0, moments[tap].variance - carry * carry));
        for (int i = 0; i < parts; i++)
            f->deviation[tap * parts + i] = (float)deviation;
        if (f->carry)
            f->carry[tap] = (float)carry;
        if (f->line_of_sight)
            f->line_of_sight[tap] = (float)moments[tap].mean;
        carry = deviation > 0 ? moments[tap].with_next / deviation : 0;
    }
    return STIM_OK;
}

static stim_fader empty_fader(int n_taps, int n_rx, int n_tx, stim_simd path)
{
    return (stim_fader){.random = STIM_PICK(path, stim_random),
                        .n_taps = n_taps,
                        .n_rx = n_rx,
                        .n_tx = n_tx,
                        .size = (size_t)n_taps * n_rx * n_tx};
}

static stim_status check_power(const stim_fader *f)
{
    if (!(f->power > 0))
        return STIM_REFUSE("the taps have no power, so there is no SNR; some must be above zero");
    return STIM_OK;
}

stim_status stim_fader_init(stim_fader *f, const stim_scheme_info *scheme, int n_rx,
                            const stim_fading *fading, stim_simd path, stim_pool *pool)
{
    static const stim_fading paper = {0};
    *f = empty_fader(scheme->n_taps, n_rx, scheme->n_tx, path);
    if (!fading)
        fading = &paper;
    if (fading->snapshots) {
        STIM_TRY(use_snapshots(f, scheme, fading, pool));
        return check_power(f);
    }
    stim_rays rays;
    STIM_TRY(stim_rays_of(fading, f->n_taps, &rays));
    const int needed = stim_rays_n_taps(&rays);
    if (needed > f->n_taps)
        return STIM_REFUSE("over 1%% of the channel's power comes after the prefix, which covers "
                           "n_taps = %d; set n_taps to %d, or measure the whole modem",
                           f->n_taps, needed);
    STIM_TRY(use_rays(f, &rays, fading, pool));
    return check_power(f);
}

stim_status stim_fader_init_rays(stim_fader *f, int n_tx, int n_rx, const stim_rays *rays,
                                 const stim_fading *fading, stim_simd path, stim_pool *pool)
{
    stim_rays apart = *rays;
    for (int ray = 0; ray < rays->count; ray++)
        apart.delay[ray] = ray;
    *f = empty_fader(rays->count, n_rx, n_tx, path);
    STIM_TRY(use_rays(f, &apart, fading, pool));
    return check_power(f);
}

/* A first-order recursion along the array gives the exponential correlation model. */
static void correlate(stim_complex *h, size_t count, int n_antennas, int stride, float correlation)
{
    const float fresh = sqrtf(1 - correlation * correlation);
    for (size_t i = 0; correlation > 0 && i < count; i++)
        if (i / stride % n_antennas)
            h[i] = correlation * h[i - stride] + fresh * h[i];
}

/* Rows of n_tx values from CN(0, 1). In the key's stream, each row has drawn_tx. */
static void draw_rows(const stim_fader *f, uint64_t key, uint64_t first, size_t n_rows,
                      stim_complex *h)
{
    enum { ROWS = 64 };
    const size_t n_tx = (size_t)f->n_tx, width = (size_t)f->drawn_tx;
    if (width == n_tx) {
        memset(h, 0, n_rows * n_tx * sizeof *h);
        f->random->add_noise(key, first * n_tx, n_rows * n_tx, 1, h);
        return;
    }
    stim_complex wide[ROWS * STIM_MAX_ANTENNAS];
    for (size_t done = 0; done < n_rows; done += ROWS) {
        const size_t count = zmin(ROWS, n_rows - done);
        memset(wide, 0, count * width * sizeof *wide);
        f->random->add_noise(key, (first + done) * width, count * width, 1, wide);
        for (size_t row = 0; row < count; row++)
            memcpy(h + (done + row) * n_tx, wide + row * width, n_tx * sizeof *h);
    }
}

void stim_fader_draw_scattered(const stim_fader *f, uint64_t key, uint64_t first, size_t count,
                               stim_complex *h)
{
    const size_t size = f->size, tap_parts = 2 * (size_t)f->n_rx * f->n_tx;
    const size_t rows = (size_t)f->n_taps * f->n_rx;
    draw_rows(f, key, first * rows, count * rows, h);
    correlate(h, count * size, f->n_tx, 1, f->tx_correlation);
    correlate(h, count * size, f->n_rx, f->n_tx, f->rx_correlation);
    const float *restrict deviation = f->deviation;
    for (size_t i = 0; i < count; i++, h += size) {
        float *restrict parts = (float *)h;
        const size_t plain = f->carry ? tap_parts : 2 * size;
        for (size_t j = 2 * size - 1; f->carry && j >= plain; j--)
            parts[j] = deviation[j] * parts[j] + f->carry[j / tap_parts] * parts[j - tap_parts];
        for (size_t j = 0; j < plain; j++)
            parts[j] *= deviation[j];
    }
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
    stim_fader_draw_scattered(f, key, first, count, h);
    for (size_t i = 0; f->line_of_sight && i < count; i++)
        for (int tap = 0; tap < f->n_taps; tap++)
            for (int pair = 0; pair < f->n_rx * f->n_tx; pair++)
                *h++ += f->line_of_sight[tap];
}
