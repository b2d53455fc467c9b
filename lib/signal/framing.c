/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The cyclic prefix, and the RF switch. */
#include "signal/scheme.h"

#include <string.h>

void stim_add_prefix(const stim_scheme *scheme, const stim_complex *symbols,
                     const uint8_t *antennas, size_t n_frames, stim_complex *framed,
                     uint8_t *framed_antennas, uint8_t *resting)
{
    const size_t n = (size_t)scheme->info.n_slots, prefix = (size_t)scheme->info.n_taps - 1;
    uint8_t antenna = *resting;
    for (size_t frame = 0; frame < n_frames; frame++, symbols += n, antennas += n)
        for (size_t i = 0; i < prefix + n; i++) {
            const size_t slot = i < prefix ? n - prefix + i : i - prefix;
            uint64_t both_parts;
            memcpy(&both_parts, &symbols[slot], sizeof both_parts);
            const uint8_t chosen = antennas[slot];
            antenna = both_parts & 0x7FFFFFFF7FFFFFFFU ? chosen : antenna; /* unless it is zero */
            memcpy(framed++, &both_parts, sizeof both_parts);
            *framed_antennas++ = antenna;
        }
    *resting = antenna;
}

void stim_remove_prefix(const stim_scheme *scheme, const stim_complex *framed, size_t n_frames,
                        size_t width, stim_complex *symbols)
{
    const size_t n = (size_t)scheme->info.n_slots * width;
    const size_t prefix = (size_t)(scheme->info.n_taps - 1) * width;
    for (size_t frame = 0; frame < n_frames; frame++)
        memcpy(symbols + frame * n, framed + frame * (prefix + n) + prefix, n * sizeof *symbols);
}

void stim_gather_frames(const stim_scheme *scheme, const stim_complex *const *streams, int n_rx,
                        size_t n_frames, stim_complex *y)
{
    const size_t n = (size_t)scheme->info.n_slots, prefix = (size_t)scheme->info.n_taps - 1;
    for (int rx = 0; rx < n_rx; rx++) {
        const stim_complex *in = streams[rx] + prefix;
        stim_complex *out = y + rx;
        for (size_t frame = 0; frame < n_frames; frame++, in += prefix + n)
            for (size_t slot = 0; slot < n; slot++, out += n_rx)
                memcpy(out, in + slot, sizeof *out);
    }
}

stim_status stim_switch(const stim_scheme *scheme, const stim_complex *samples,
                        const uint8_t *antennas, size_t n_symbols, size_t sps,
                        stim_complex *const *streams, size_t stride)
{
    const int n_tx = scheme->info.n_tx;
    for (int tx = 0; tx < n_tx; tx++) {
        stim_complex *stream = streams[tx];
        for (size_t i = 0; i < n_symbols * sps; i++)
            stream[i * stride] = 0;
    }
    for (size_t symbol = 0; symbol < n_symbols; symbol++) {
        STIM_TRY(stim_check_range("an antenna", antennas[symbol], 0, n_tx - 1));
        stim_complex *stream = streams[antennas[symbol]];
        for (size_t i = symbol * sps; i < (symbol + 1) * sps; i++)
            stream[i * stride] = samples[i];
    }
    return STIM_OK;
}
