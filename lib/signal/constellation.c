/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "signal/constellation.h"

#include <math.h>

static const char *const names[] = {"bpsk",  "qam4",   "qam8", "qam16", "qam32",
                                    "qam64", "qam256", "psk8", "psk16"};
static const int bits_of[] = {1, 2, 3, 4, 5, 6, 8, 3, 4};

/* The place of a label in the Gray code. */
static int gray_place(int label)
{
    int place = 0;
    for (; label; label >>= 1)
        place ^= label;
    return place;
}

/* Label 0 is the most positive level. */
static float qam_level(int label, int bits)
{
    return (float)((1 << bits) - 1 - 2 * gray_place(label));
}

static stim_complex named_point(int index, int label)
{
    const int bits = bits_of[index], q_bits = bits / 2;
    if (names[index][0] == 'p')
        return (stim_complex)phasor_of((double)gray_place(label) / (1 << bits));
    return complex_of(qam_level(label >> q_bits, bits - q_bits),
                      qam_level(label & ((1 << q_bits) - 1), q_bits));
}

static stim_status normalise(stim_complex *points, int n_points)
{
    const double too_close = 1e-12; /* squared distance */
    double energy = 0;
    for (int i = 0; i < n_points; i++)
        energy += power_of(points[i]) / n_points;
    if (!isfinite(energy) || energy == 0)
        return STIM_REFUSE("modulation's points must be finite, and not zero");
    /* Points that are already scaled keep their exact values, so a scheme can be stored. */
    const double scale = fabs(energy - 1) < 1e-6 ? 1 : 1 / sqrt(energy);
    for (int i = 0; i < n_points; i++) {
        points[i] = (stim_complex)(points[i] * scale);
        if (power_of(points[i]) < too_close)
            return STIM_REFUSE("modulation's point %d is zero, which is a silent slot; every "
                               "point must differ from zero",
                               i);
        for (int j = 0; j < i; j++)
            if (power_of(points[i] - points[j]) < too_close)
                return STIM_REFUSE("modulation's points %d and %d are the same; all must differ", j,
                                   i);
    }
    return STIM_OK;
}

stim_status stim_constellation_create(const stim_scheme_config *config, stim_pool *pool,
                                      stim_scheme_info *info)
{
    int index = 0;
    size_t n = config->n_points;
    if (config->modulation) {
        STIM_TRY(STIM_FIND_ROW("modulation", config->modulation, names, &index));
        n = (size_t)1 << bits_of[index];
    } else if (!config->points || n < 2 || n > STIM_MAX_POINTS || (n & (n - 1))) {
        return STIM_REFUSE("modulation has %zu points; it must have a power of two from 2 to %d",
                           config->points ? n : 0, STIM_MAX_POINTS);
    }
    stim_complex *points = STIM_TAKE(pool, stim_complex, n);
    STIM_TRY(stim_pool_status(pool));
    for (size_t label = 0; label < n; label++)
        points[label] = config->modulation ? named_point(index, (int)label) : config->points[label];
    info->modulation = config->modulation ? names[index] : "custom";
    info->n_points = (int)n;
    info->symbol_bits = __builtin_ctzll(n);
    info->points = points;
    return normalise(points, info->n_points);
}
