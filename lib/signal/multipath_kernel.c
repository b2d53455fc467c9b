/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "signal/multipath.h"
#include "simd/lanes.h"

STIM_INLINE void convolve_lanes(const stim_multipath *m, int n_tx, int n_taps, const vcomplex *x,
                                const vcomplex *h, vcomplex *y)
{
    const int n_rx = m->n_rx, length = m->length;
    for (int rx = 0; rx < n_rx; rx++)
        for (int t = 0; t < length; t++) {
            vcomplex sum = cx_zero();
            for (int l = 0; l < n_taps; l++)
                for (int tx = 0; tx < n_tx; tx++)
                    sum = cx_mac(sum, h[(l * n_rx + rx) * n_tx + tx],
                                 x[(t + n_taps - 1 - l) * n_tx + tx]);
            y[t * n_rx + rx] = sum;
        }
}

void STIM_KERNEL(stim_convolve)(const stim_multipath *m, const stim_complex *x,
                                const stim_complex *h, size_t n_frames, stim_complex *y)
{
    const int x_size = (m->length + m->n_taps - 1) * m->n_tx, y_size = m->length * m->n_rx;
    const int h_size = m->n_taps * m->n_rx * m->n_tx;
    const size_t x_stride = m->x_stride * (size_t)m->n_tx;
    vcomplex *x_lanes = m->work, *h_lanes = x_lanes + x_size, *y_lanes = h_lanes + h_size;
    for (size_t frame = 0; frame < n_frames; frame += LANES) {
        const int n_lanes = (int)zmin(LANES, n_frames - frame);
        load_complex_lanes(x + frame * x_stride, x_stride, n_lanes, x_size, x_lanes);
        load_complex_lanes(h + frame * h_size, h_size, n_lanes, h_size, h_lanes);
        if (m->n_tx == 2 && m->n_taps == 2)
            convolve_lanes(m, 2, 2, x_lanes, h_lanes, y_lanes);
        else
            convolve_lanes(m, m->n_tx, m->n_taps, x_lanes, h_lanes, y_lanes);
        store_complex_lanes(y_lanes, y_size, n_lanes, y + frame * y_size, y_size);
    }
}
