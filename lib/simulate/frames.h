/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the bound, the diversity and the mutual information share. They take a frame as the contents
 * of its slots (signal/scheme.h). */
#ifndef STIM_SIMULATE_FRAMES_H
#define STIM_SIMULATE_FRAMES_H

#include "signal/fading.h"

static inline stim_status stim_steady_fader(stim_fader *fader, const stim_scheme *scheme, int n_rx,
                                            const stim_fading *fading, stim_simd path,
                                            stim_pool *pool)
{
    STIM_TRY(stim_check_range("n_rx", n_rx, 1, STIM_MAX_ANTENNAS));
    STIM_TRY(stim_fader_init(fader, &scheme->info, n_rx, fading, path, pool));
    if (fading && fading->doppler != 0)
        return STIM_REFUSE("doppler is %g; the theory is for taps that hold still, so it must be 0",
                           fading->doppler);
    return STIM_OK;
}

/* What a slot's content sends. Silence is a symbol of zero, from antenna 0. */
typedef struct {
    int antenna;
    double complex symbol;
} stim_emission;

static inline stim_emission stim_emission_of(const stim_scheme *scheme, int content)
{
    const stim_scheme_info *info = &scheme->info;
    if (content == scheme->n_contents - 1)
        return (stim_emission){0, 0};
    return (stim_emission){content >> info->symbol_bits,
                           info->points[content & (info->n_points - 1)]};
}

/* Where a used slot's bits stand in the frame. `place` counts the used slots before it, and bit 0
 * is the least significant of its content. */
static inline int stim_bit_position(const stim_scheme_info *info, int place, int bit)
{
    if (bit >= info->symbol_bits)
        return (place + 1) * info->antenna_bits - 1 - (bit - info->symbol_bits);
    return info->bits_per_frame - (info->n_used - 1 - place) * info->symbol_bits - 1 - bit;
}

/* The reverse of stim_frame_to_bits. */
static inline void stim_frame_from_bits(const stim_scheme *scheme, const uint8_t *bits,
                                        int32_t *contents)
{
    const stim_scheme_info *info = &scheme->info;
    int silent[STIM_MAX_SLOTS];
    stim_pattern_from_bits(&scheme->patterns, bits + info->n_used * info->antenna_bits, silent);
    silent[info->n_slots - info->n_used] = info->n_slots;
    for (int slot = 0, count = 0; slot < info->n_slots; slot++) {
        const bool is_silent = silent[count] == slot;
        contents[slot] = is_silent ? scheme->n_contents - 1 : 0;
        for (int bit = 0; !is_silent && bit < info->antenna_bits + info->symbol_bits; bit++)
            contents[slot] |= bits[stim_bit_position(info, slot - count, bit)] << bit;
        count += is_silent;
    }
}

#endif
