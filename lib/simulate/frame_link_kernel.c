/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Only one antenna sends in a slot, so each tap adds one column of its matrix. The lanes hold the
 * receive antennas, with real and imaginary parts as they stand in memory. */
#include "simd/maths.h"
#include "simulate/frame_link.h"

/* From [row][rx][tx] to [row][tx][rx]. */
STIM_INLINE void make_columns(const stim_complex *h, size_t n_rows, int n_rx, int n_tx,
                              stim_complex *columns)
{
    for (size_t row = 0; row < n_rows; row++, h += n_rx * n_tx)
        for (int tx = 0; tx < n_tx; tx++)
            for (int rx = 0; rx < n_rx; rx++)
                memcpy(columns++, h + rx * n_tx + tx, sizeof *h);
}

/* A vector that is wider than n_rx spills into the next slot, which then overwrites it. */
STIM_INLINE void pass_frames(const stim_frame_link *link, int n_taps, int n_rx, int n_tx,
                             const stim_complex *h, size_t n_frames, stim_complex *y)
{
    const int n = link->scheme->n_slots;
    const vfloat signs = vto_float(2 * (vlane_index() & 1) - 1);
    const stim_complex *symbols = link->symbols, *columns = link->columns;
    const uint8_t *antennas = link->antennas;
    make_columns(h, n_frames * n_taps, n_rx, n_tx, link->columns);
    for (size_t frame = 0; frame < n_frames; frame++) {
        for (int slot = 0; slot < n; slot++, y += n_rx)
            for (int rx = 0; rx < n_rx; rx += LANES / 2) {
                vfloat by_real = {0}, by_imag = {0};
                for (int tap = 0; tap < n_taps; tap++) {
                    const int from = slot < tap ? slot - tap + n : slot - tap;
                    const vfloat gains =
                        vload((const float *)(columns + (tap * n_tx + antennas[from]) * n_rx + rx));
                    by_real += gains * crealf(symbols[from]);
                    by_imag += gains * cimagf(symbols[from]);
                }
                vstore((float *)(y + rx), by_real + signs * vswap_pairs(by_imag));
            }
        symbols += n;
        antennas += n;
        columns += n_taps * n_tx * n_rx;
    }
}

void STIM_KERNEL(stim_pass_taps)(const stim_frame_link *link, const stim_complex *h,
                                 size_t n_frames, stim_complex *y)
{
    const stim_fader *f = &link->fader;
    if (f->n_taps == 2 && f->n_tx == 2 && f->n_rx == 4)
        pass_frames(link, 2, 4, 2, h, n_frames, y);
    else if (f->n_taps == 2 && f->n_tx == 2 && f->n_rx == 2)
        pass_frames(link, 2, 2, 2, h, n_frames, y);
    else
        pass_frames(link, f->n_taps, f->n_rx, f->n_tx, h, n_frames, y);
}
