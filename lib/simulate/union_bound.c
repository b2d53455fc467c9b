/* SPDX-License-Identifier: GPL-3.0-or-later */
/* BER <= the mean over the frames sent of the sum over all other frames of
 *        (the share of their bits that differ) x (their pairwise error probability). */
#include "simd/random.h"
#include "simulate/neighbours.h"
#include "simulate/pairwise.h"

#include <math.h>

enum {
    MOST_EXACT_BITS = 12,
    MOST_EXACT_GAINS = 16,
    MOST_BITS = 400, /* the square of the number of frames must fit in a double */
    MOST_GAINS = 64,
    MOST_CONTENTS = 1025,
    MOST_PAIRS = 400000,
};

#define SAMPLING_BUDGET 1e9 /* about as many operations, which sets the default number of pairs */

static stim_status sum_all_pairs(stim_pairwise *p, stim_pool *pool, stim_bound *bounds)
{
    const int n_bits = p->scheme->info.bits_per_frame, n_slots = p->scheme->info.n_slots;
    const unsigned n_frames = 1U << n_bits;
    int32_t *frames = STIM_TAKE(pool, int32_t, (size_t)n_frames * n_slots);
    STIM_TRY(stim_pool_status(pool));
    for (unsigned a = 0; a < n_frames; a++) {
        uint8_t bits[MOST_EXACT_BITS];
        for (int i = 0; i < n_bits; i++)
            bits[i] = a >> i & 1;
        stim_frame_from_bits(p->scheme, bits, frames + a * n_slots);
        for (unsigned b = 0; b < a; b++) /* each stands for both orders */
            stim_pairwise_add(p, frames + a * n_slots, frames + b * n_slots,
                              2.0 * __builtin_popcount(a ^ b) / n_bits / n_frames);
    }
    stim_pairwise_finish(p);
    for (size_t i = 0; i < p->n_points; i++)
        bounds[i] = (stim_bound){p->sums[i], 0};
    return STIM_OK;
}

static size_t default_pairs(const stim_pairwise *p)
{
    const stim_patterns *patterns = &p->scheme->patterns;
    const double cost =
        10.0 * p->size * p->size * p->size +
        patterns->n_slots * (2.0 * STIM_RUNGS * patterns->n_rows + 4.0 * p->scheme->n_contents);
    return (size_t)fmin(MOST_PAIRS, fmax(2000, SAMPLING_BUDGET / cost));
}

static stim_status sample_pairs(stim_pairwise *p, uint64_t seed, size_t n_pairs, stim_pool *pool,
                                stim_bound *bounds)
{
    const int n_bits = p->scheme->info.bits_per_frame;
    uint8_t sent_bits[MOST_BITS], other_bits[MOST_BITS + STIM_BITS_PADDING];
    int32_t sent[STIM_MAX_SLOTS], other[STIM_MAX_SLOTS];
    stim_neighbours neighbours;
    STIM_TRY(stim_neighbours_init(&neighbours, p->scheme, pool));
    for (size_t pair = 0; pair < n_pairs; pair++) {
        const uint64_t key = stim_random_key(seed, pair);
        for (int i = 0; i < n_bits; i++)
            sent_bits[i] = stim_random_key(key, 1 + i / 64) >> i % 64 & 1;
        stim_frame_from_bits(p->scheme, sent_bits, sent);
        stim_neighbours_centre(&neighbours, sent);
        const double chance =
            stim_neighbours_draw(&neighbours, sent, stim_random_key(key, 0), other);
        stim_frame_to_bits(p->scheme, other, 1, other_bits);
        int errors = 0;
        for (int i = 0; i < n_bits; i++)
            errors += sent_bits[i] != other_bits[i];
        if (errors)
            stim_pairwise_add(p, sent, other, errors / (n_bits * chance));
    }
    stim_pairwise_finish(p);
    for (size_t i = 0; i < p->n_points; i++) {
        const double mean = p->sums[i] / n_pairs, variance = p->squares[i] / n_pairs - mean * mean;
        bounds[i] = (stim_bound){mean, sqrt(fmax(0, variance) / (n_pairs - 1))};
    }
    return STIM_OK;
}

/* The mean of |H|^2 on a subcarrier. It varies only if the taps are correlated. */
static double subcarrier_power(const stim_pairwise *p, int subcarrier)
{
    double power = 0;
    for (int j = 0; j < p->size; j++) {
        double complex response = 0;
        for (int tap = 0; tap < p->size; tap++)
            response += p->colour[tap * p->size + j] *
                        phasor_of(-(double)subcarrier * tap / p->scheme->info.n_slots);
        power += power_of(response);
    }
    return power;
}

/* ML decides each subcarrier alone, so frames that differ on several would only loosen the bound.
 */
static void sum_subcarriers(const stim_pairwise *p, stim_bound *bounds)
{
    const stim_scheme_info *info = &p->scheme->info;
    const double share = 2.0 / info->n_points / info->bits_per_frame;
    double last_power = NAN;
    for (size_t i = 0; i < p->n_points; i++)
        bounds[i] = (stim_bound){0};
    for (int subcarrier = 0; subcarrier < info->n_slots; subcarrier++) {
        const double power = subcarrier_power(p, subcarrier);
        const bool as_last = fabs(power - last_power) <= 1e-9 * power;
        for (size_t i = 0; i < p->n_points; i++) {
            double *sum = &p->sums[i];
            *sum = as_last ? *sum : 0;
            for (int a = 0; !as_last && a < info->n_points; a++)
                for (int b = 0; b < a; b++)
                    *sum +=
                        __builtin_popcount(a ^ b) *
                        stim_pairwise_flat(p, power * power_of(info->points[a] - info->points[b]),
                                           p->noise_var[i]);
            bounds[i].ber += share * *sum;
        }
        last_power = power;
    }
}

static stim_status check_reach(const stim_scheme *scheme)
{
    const stim_scheme_info *info = &scheme->info;
    static const char beyond[] = "this scheme's union bound is out of reach";
    if (info->bits_per_frame > MOST_BITS && !scheme->is_ofdm)
        return STIM_REFUSE("%s: a frame has %d bits, and %d is the most", beyond,
                           info->bits_per_frame, MOST_BITS);
    if (info->n_taps * info->n_active > MOST_GAINS)
        return STIM_REFUSE("%s: taps times transmit antennas is %d, and %d is the most", beyond,
                           info->n_taps * info->n_active, MOST_GAINS);
    if (scheme->n_contents > MOST_CONTENTS)
        return STIM_REFUSE("%s: points times transmit antennas is %d, and %d is the most", beyond,
                           scheme->n_contents - 1, MOST_CONTENTS - 1);
    return STIM_OK;
}

stim_status stim_union_bound(const stim_scheme *scheme, int n_rx, const stim_fading *fading,
                             const double *snr_db, size_t n_points, uint64_t seed, size_t n_pairs,
                             stim_bound *bounds)
{
    STIM_TRY(check_reach(scheme));
    if (n_pairs)
        STIM_TRY(stim_check_range("n_pairs", (long long)n_pairs, 100, INT32_MAX));
    stim_pool *pool = stim_object_new(sizeof *pool);
    if (!pool)
        return stim_no_memory();
    stim_pairwise sums;
    stim_status status = stim_pairwise_init(&sums, scheme, n_rx, fading, snr_db, n_points, pool);
    if (status == STIM_OK && scheme->is_ofdm)
        sum_subcarriers(&sums, bounds);
    else if (status == STIM_OK && !n_pairs && scheme->info.bits_per_frame <= MOST_EXACT_BITS &&
             sums.size <= MOST_EXACT_GAINS)
        status = sum_all_pairs(&sums, pool, bounds);
    else if (status == STIM_OK)
        status = sample_pairs(&sums, seed, n_pairs ? n_pairs : default_pairs(&sums), pool, bounds);
    stim_object_free(pool);
    return status;
}
