/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst/format.h"

#include <stimphy/transmitter.h>

STIM_INLINE void shape(size_t sps, const float *restrict pulse,
                       const stim_complex *restrict symbols, size_t n_symbols,
                       stim_complex *restrict samples)
{
    for (size_t symbol = 0; symbol < n_symbols; symbol++)
        for (size_t i = 0; i < sps; i++)
            samples[symbol * sps + i] = symbols[symbol] * pulse[i];
}

stim_status stim_shape(const stim_format *f, const stim_complex *symbols, size_t n_symbols,
                       stim_complex *samples)
{
    STIM_TRY(stim_format_check_switchable(f));
    if (f->info.sps == 4)
        shape(4, f->pulse.samples, symbols, n_symbols, samples);
    else
        shape(f->info.sps, f->pulse.samples, symbols, n_symbols, samples);
    return STIM_OK;
}

stim_status stim_shape_split(const stim_format *f, const stim_complex *symbols,
                             const uint8_t *antennas, size_t n_symbols, size_t first, size_t count,
                             stim_complex *const *streams, size_t stride)
{
    const size_t sps = (size_t)f->info.sps, reach = (size_t)f->pulse.reach;
    if (first > n_symbols || count > n_symbols - first)
        return STIM_REFUSE("%zu symbols from %zu on are not all among the burst's %zu", count,
                           first, n_symbols);
    for (int tx = 0; tx < f->scheme->n_tx; tx++)
        for (size_t i = 0; i < count * sps; i++)
            streams[tx][i * stride] = 0;
    for (size_t at = first; at < first + count; at++)
        for (size_t from = at - zmin(at, reach); from < zmin(at + reach + 1, n_symbols); from++) {
            STIM_TRY(stim_check_range("an antenna", antennas[from], 0, f->scheme->n_tx - 1));
            const float *pulse = f->pulse.samples + (at + reach - from) * sps;
            stim_complex *out = streams[antennas[from]] + (at - first) * sps * stride;
            for (size_t i = 0; i < sps; i++)
                out[i * stride] += symbols[from] * pulse[i];
        }
    return STIM_OK;
}
