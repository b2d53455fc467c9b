/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simulate/air_taps.h"

#include "signal/fading.h"

#include <math.h>
#include <string.h>

/* The waves of a drawn tap: with no stim_fading, and with one. */
enum { PLAIN_WAVES = 8, SCATTERED_WAVES = 16 };

static stim_status check(const stim_air_config *c, const stim_fading *fading)
{
    STIM_TRY(stim_check_real("doppler", c->doppler, 0, STIM_MAX_DOPPLER));
    STIM_TRY(stim_check_real("doppler", fading->doppler, 0, STIM_MAX_DOPPLER));
    if (c->doppler > 0 && fading->doppler > 0)
        return STIM_REFUSE("doppler is set for both the air and its fading; set one");
    if (c->taps && c->fading)
        return STIM_REFUSE("taps are given, so no fading applies; set one of the two");
    if ((fading->profile || fading->tap_delays) && c->tap_spacing != 1)
        return STIM_REFUSE("tap_spacing does not apply to a profile or to tap_delays");
    return STIM_OK;
}

/* `delays` is in units of tap_spacing; NULL for 0, 1, 2, ... */
static stim_status place(stim_air_taps *t, int count, const double *delays, int n_pairs,
                         const stim_air_config *c, double sps, stim_pool *pool)
{
    if (!delays)
        STIM_TRY(stim_check_real("tap_spacing", c->tap_spacing, 0,
                                 STIM_MAX_RAY_DELAY / fmax(1, count - 1)));
    t->count = count;
    t->size = (size_t)count * n_pairs;
    t->delays = STIM_TAKE(pool, double, count);
    t->gains = STIM_TAKE(pool, stim_complex, t->size);
    STIM_TRY(stim_pool_status(pool));
    for (int tap = 0; tap < count; tap++)
        t->delays[tap] = (delays ? delays[tap] : tap * c->tap_spacing) * sps;
    return STIM_OK;
}

static stim_status take_waves(stim_air_taps *t, int n_waves, stim_pool *pool)
{
    const size_t count = t->size * n_waves;
    t->n_waves = n_waves;
    t->waves = STIM_TAKE(pool, double complex, count);
    t->steps = STIM_TAKE(pool, double complex, count);
    return stim_pool_status(pool);
}

/* Every wave of every entry arrives from a random angle. With no fader, the one wave is the gain
 * that the entry has. `shift` is the largest, in cycles a block. */
static stim_status move_plainly(stim_air_taps *t, const stim_fader *fader, uint64_t seed,
                                double shift, stim_pool *pool)
{
    STIM_TRY(take_waves(t, fader ? PLAIN_WAVES : 1, pool));
    for (int wave = 0; wave < t->n_waves; wave++) {
        if (fader)
            stim_fader_draw(fader, stim_random_key(seed, STIM_AIR_TAP_STREAM), wave, 1, t->gains);
        for (size_t i = 0; i < t->size; i++) {
            const double angle =
                stim_air_uniform(seed, STIM_AIR_ANGLE_STREAM, i * PLAIN_WAVES + wave);
            t->waves[i * t->n_waves + wave] = t->gains[i] / sqrt(t->n_waves);
            t->steps[i * t->n_waves + wave] = phasor_of(shift * cos(2 * STIM_PI * angle));
        }
    }
    return STIM_OK;
}

/* A tap has one wave from each sector of the half circle, and then the line of sight. Its pairs of
 * antennas share their angles, which keeps their correlation as time passes. */
static stim_status move_by_sectors(stim_air_taps *t, const stim_fader *fader, uint64_t seed,
                                   double shift, stim_pool *pool)
{
    const size_t n_pairs = t->size / t->count, n_waves = SCATTERED_WAVES + 1;
    STIM_TRY(take_waves(t, (int)n_waves, pool));
    for (size_t wave = 0; wave < SCATTERED_WAVES; wave++) {
        stim_fader_draw_scattered(fader, stim_random_key(seed, STIM_AIR_TAP_STREAM), wave, 1,
                                  t->gains);
        for (size_t tap = 0; tap < (size_t)t->count; tap++) {
            const double sector =
                (double)wave + stim_air_uniform(seed, STIM_AIR_ANGLE_STREAM, tap * n_waves + wave);
            const double complex step = phasor_of(shift * cos(STIM_PI * sector / SCATTERED_WAVES));
            for (size_t i = tap * n_pairs; i < (tap + 1) * n_pairs; i++) {
                t->waves[i * n_waves + wave] = t->gains[i] / sqrt(SCATTERED_WAVES);
                t->steps[i * n_waves + wave] = step;
            }
        }
    }
    for (size_t i = 0; fader->line_of_sight && i < n_pairs; i++) {
        t->waves[i * n_waves + SCATTERED_WAVES] = fader->line_of_sight[0];
        t->steps[i * n_waves + SCATTERED_WAVES] = phasor_of(STIM_LINE_OF_SIGHT_SHIFT * shift);
    }
    return STIM_OK;
}

stim_status stim_air_taps_init(stim_air_taps *t, const stim_scheme_info *scheme, double sps,
                               const stim_air_config *c, stim_simd path, stim_pool *pool)
{
    static const stim_fading paper = {0};
    const stim_fading *fading = c->fading ? c->fading : &paper;
    const int n_pairs = c->n_rx * scheme->n_tx;
    const double shift = (c->doppler + fading->doppler) * STIM_AIR_BLOCK / sps;
    const bool given = c->taps || fading->snapshots;
    stim_fader fader;
    stim_rays rays;
    STIM_TRY(check(c, fading));
    if (c->taps) {
        STIM_TRY(stim_check_range("the number of taps", (long long)c->n_taps, 1, STIM_MAX_RAYS));
        STIM_TRY(stim_check_taps(c->taps, c->n_taps * n_pairs));
        STIM_TRY(place(t, (int)c->n_taps, NULL, n_pairs, c, sps, pool));
        memcpy(t->gains, c->taps, t->size * sizeof *t->gains);
        t->power = stim_channel_power(scheme, c->taps, c->n_taps, c->n_rx);
    } else {
        STIM_TRY(stim_rays_of(fading, scheme->n_taps, &rays));
        STIM_TRY(
            given ? stim_fader_init(&fader, scheme, c->n_rx, fading, path, pool)
                  : stim_fader_init_rays(&fader, scheme->n_tx, c->n_rx, &rays, fading, path, pool));
        const bool spaced = given || !(fading->profile || fading->tap_delays);
        STIM_TRY(place(t, fader.n_taps, spaced ? NULL : rays.delay, n_pairs, c, sps, pool));
        stim_fader_draw(&fader, stim_random_key(c->seed, STIM_AIR_TAP_STREAM), 0, 1, t->gains);
        t->power = fader.power;
    }
    if (shift > 0)
        STIM_TRY(c->fading && !given
                     ? move_by_sectors(t, &fader, c->seed, shift, pool)
                     : move_plainly(t, given ? NULL : &fader, c->seed, shift, pool));
    stim_air_taps_advance(t);
    return STIM_OK;
}

void stim_air_taps_advance(stim_air_taps *t)
{
    const size_t n_waves = (size_t)t->n_waves;
    for (size_t i = 0; n_waves && i < t->size; i++) {
        double complex *restrict waves = t->waves + i * n_waves, sum = 0;
        for (size_t wave = 0; wave < n_waves; wave++) {
            sum += waves[wave];
            waves[wave] *= t->steps[i * n_waves + wave];
        }
        t->gains[i] = (stim_complex)sum;
    }
}
