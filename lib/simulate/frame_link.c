/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simulate/frame_link.h"

#include <math.h>
#include <string.h>

stim_status stim_frame_link_init(stim_frame_link *link, const stim_scheme_info *info, int n_rx,
                                 const stim_fading *fading, double span, stim_pool *pool)
{
    stim_simd path;
    STIM_TRY(stim_simd_choose(&path));
    STIM_TRY(stim_fader_init(&link->fader, info, n_rx, fading, path, pool));
    STIM_TRY(
        stim_motion_init(&link->motion, &link->fader, fading ? fading->doppler : 0, span, pool));
    link->scheme = info;
    link->pass_taps = STIM_PICK(path, stim_pass_taps);
    link->chunk = (size_t)STIM_MAX_LANES * imax(1, 32 / info->n_slots);
    link->antennas = STIM_TAKE(pool, uint8_t, link->chunk * info->n_slots);
    link->symbols = STIM_TAKE(pool, stim_complex, link->chunk * info->n_slots);
    link->columns = STIM_TAKE(pool, stim_complex, link->chunk * link->fader.size + STIM_Y_PADDING);
    link->moving_taps = STIM_TAKE(pool, stim_complex, link->fader.size);
    return stim_pool_status(pool);
}

void stim_send_frames(stim_frame_link *link, const stim_scheme *scheme, const uint8_t *bits,
                      const stim_complex *h, size_t n_frames, stim_complex *y)
{
    uint8_t resting = 0;
    stim_map(scheme, bits, n_frames, link->symbols, link->antennas, &resting);
    link->pass_taps(link, h, n_frames, y);
}

void stim_send_moving_frame(stim_frame_link *link, const stim_scheme *scheme, const uint8_t *bits,
                            double time, stim_complex *y)
{
    const int n = scheme->info.n_slots, n_rx = link->fader.n_rx, n_tx = link->fader.n_tx;
    uint8_t resting = 0;
    stim_map(scheme, bits, 1, link->symbols, link->antennas, &resting);
    stim_motion_seek(&link->motion, time - 0.5 * (n - 1));
    memset(y, 0, (size_t)n * n_rx * sizeof *y);
    for (int slot = 0; slot < n; slot++, y += n_rx) {
        stim_motion_next(&link->motion, link->moving_taps);
        for (int tap = 0; tap < link->fader.n_taps; tap++) {
            const int from = slot < tap ? slot - tap + n : slot - tap;
            const stim_complex *gains = link->moving_taps + tap * n_rx * n_tx;
            for (int rx = 0; rx < n_rx; rx++)
                y[rx] += gains[rx * n_tx + link->antennas[from]] * link->symbols[from];
        }
    }
}

void stim_add_csi_error(const stim_frame_link *link, uint64_t batch_key, uint64_t first,
                        size_t count, stim_complex *h)
{
    const stim_fader *f = &link->fader;
    if (link->csi_error > 0)
        f->random->add_noise(stim_random_key(batch_key, STIM_CSI_ERROR_STREAM), first * f->size,
                             count * f->size, (float)sqrt(link->csi_error * f->power / f->n_taps),
                             h);
}
