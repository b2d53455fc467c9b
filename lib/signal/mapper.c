/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Between a frame's bits and its slots (Sec. II-A and II-B). The loops do not branch on where the
 * silent slots are, since no predictor can guess that. */
#include "signal/scheme.h"

#include <math.h>
#include <string.h>

STIM_INLINE unsigned read_field(const uint8_t *bits, int n_bits)
{
    unsigned value = 0;
    for (int i = 0; i < n_bits; i++)
        value = value << 1 | (bits[i] & 1U);
    return value;
}

STIM_INLINE void map_frames(const stim_scheme *scheme, int antenna_bits, int symbol_bits,
                            const uint8_t *bits, size_t n_frames, stim_complex *symbols,
                            uint8_t *antennas, uint8_t *resting)
{
    const stim_scheme_info info = scheme->info;
    const int n_silent = info.n_slots - info.n_used;
    int silent[STIM_MAX_SLOTS];
    uint8_t antenna = *resting;
    for (size_t frame = 0; frame < n_frames; frame++) {
        const uint8_t *index = bits + (size_t)info.n_used * antenna_bits;
        const uint8_t *labels = index + info.index_bits;
        stim_pattern_from_bits(&scheme->patterns, index, silent);
        silent[n_silent] = info.n_slots;
        const uint8_t before = antenna;
        for (int j = 0, count = 0; j < info.n_used; j++) {
            if (n_silent == 1)
                count = j >= silent[0];
            else
                while (silent[count] == j + count)
                    count++;
            symbols[j + count] = info.points[read_field(labels + j * symbol_bits, symbol_bits)];
            antenna = (uint8_t)read_field(bits + j * antenna_bits, antenna_bits);
            antennas[j + count] = antenna;
        }
        for (int i = 0; i < n_silent; i++) {
            symbols[silent[i]] = 0;
            antennas[silent[i]] = *(silent[i] ? &antennas[silent[i] - 1] : &before);
        }
        bits += info.bits_per_frame;
        symbols += info.n_slots;
        antennas += info.n_slots;
    }
    *resting = antenna;
}

void stim_map(const stim_scheme *scheme, const uint8_t *bits, size_t n_frames,
              stim_complex *symbols, uint8_t *antennas, uint8_t *resting)
{
    const int antenna_bits = scheme->info.antenna_bits, symbol_bits = scheme->info.symbol_bits;
    if (antenna_bits == 1 && symbol_bits == 2)
        map_frames(scheme, 1, 2, bits, n_frames, symbols, antennas, resting);
    else
        map_frames(scheme, antenna_bits, symbol_bits, bits, n_frames, symbols, antennas, resting);
    if (scheme->is_ofdm) {
        stim_modulator *m = scheme->modulator;
        pthread_mutex_lock(&m->lock);
        m->kernels->modulate(m->work, symbols, n_frames);
        pthread_mutex_unlock(&m->lock);
    }
}

void stim_limit_peaks(const stim_scheme *scheme, stim_complex *symbols, size_t count)
{
    const double most_power = scheme->peak * scheme->peak;
    for (size_t i = 0; scheme->is_ofdm && i < count; i++) {
        const double power = power_of(symbols[i]);
        if (power > most_power)
            symbols[i] *= (float)sqrt(most_power / power);
    }
}

void stim_frame_to_bits(const stim_scheme *scheme, const int32_t *contents, size_t stride,
                        uint8_t *bits)
{
    const stim_scheme_info info = scheme->info;
    const stim_content_bits *table = scheme->content_bits;
    const int silence = scheme->n_contents - 1;
    int silent[STIM_MAX_SLOTS + 1];
    const stim_content_bits *used[STIM_MAX_SLOTS + 1];
    int count = 0;
    for (int slot = 0; slot < info.n_slots; slot++) {
        const int content = contents[(size_t)slot * stride];
        silent[count] = slot;
        used[slot - count] = &table[content];
        count += content == silence;
    }
    /* NOLINTBEGIN(clang-analyzer-core.CallAndMessage): a valid frame has filled all of `used`. */
    STIM_ASSUME(info.n_slots - count == info.n_used);
    /* Each copy runs past its field, and the next one overwrites the excess. */
    for (int j = 0; j < info.n_used; j++, bits += info.antenna_bits)
        memcpy(bits, used[j]->antenna, sizeof table->antenna);
    stim_pattern_to_bits(&scheme->patterns, silent, bits);
    bits += info.index_bits;
    for (int j = 0; j < info.n_used; j++, bits += info.symbol_bits)
        memcpy(bits, used[j]->symbol, sizeof table->symbol);
    /* NOLINTEND(clang-analyzer-core.CallAndMessage) */
}
