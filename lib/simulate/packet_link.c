/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simulate/packet_link.h"

#include <math.h>
#include <string.h>

stim_status stim_packet_link_init(stim_packet_link *p, stim_frame_link *link,
                                  const stim_format *format, size_t length, int passes, int n_rx,
                                  const stim_fading *fading, stim_pool *pool)
{
    const stim_format_info *described = stim_format_describe(format);
    const stim_scheme_info *info = &described->scheme->info;
    stim_burst_size size;
    STIM_TRY(stim_format_burst_size(format, length, &size));
    STIM_TRY(stim_check_range("passes", passes, 0, STIM_LOOP_MOST_TRIES));
    STIM_TRY(stim_frame_link_init(link, info, n_rx, fading,
                                  (double)size.n_frames * info->frame_length, pool));
    STIM_TRY(stim_codec_create(format, &p->codec));
    if (described->soft)
        STIM_TRY(stim_loop_create(format, &p->loop));
    const bool moving = link->motion.n_waves > 0;
    p->link = link;
    p->scheme = described->scheme;
    p->length = length;
    p->passes = passes;
    p->payload = STIM_TAKE(pool, uint8_t, length);
    p->decoded = STIM_TAKE(pool, uint8_t, length);
    p->bits = STIM_TAKE(pool, uint8_t, size.n_frames * info->bits_per_frame);
    p->y = STIM_TAKE(pool, stim_complex, size.n_frames * info->n_slots * n_rx + STIM_Y_PADDING);
    p->h = STIM_TAKE(pool, stim_complex, (moving ? size.n_frames : link->chunk) * link->fader.size);
    p->frames = (stim_frames){size.n_frames, p->y, p->h, moving, &p->noise_var, false};
    return stim_pool_status(pool);
}

void stim_packet_link_release(stim_packet_link *p)
{
    stim_codec_destroy(p->codec);
    stim_loop_destroy(p->loop);
}

static void send_through_still_taps(stim_packet_link *p)
{
    const stim_scheme_info *info = &p->scheme->info;
    const size_t size = p->link->fader.size, chunk = p->link->chunk;
    for (size_t frame = 1; frame < chunk; frame++)
        memcpy(p->h + frame * size, p->h, size * sizeof *p->h);
    for (size_t first = 0; first < p->frames.n_frames; first += chunk)
        stim_send_frames(p->link, p->scheme, p->bits + first * info->bits_per_frame, p->h,
                         zmin(chunk, p->frames.n_frames - first),
                         p->y + first * info->n_slots * p->link->fader.n_rx);
}

/* Leaves in h the taps at the middle of each frame. */
static void send_through_moving_taps(stim_packet_link *p)
{
    const stim_scheme_info *info = &p->scheme->info;
    for (size_t frame = 0; frame < p->frames.n_frames; frame++) {
        const double time = (double)frame * info->frame_length;
        stim_send_moving_frame(p->link, p->scheme, p->bits + frame * info->bits_per_frame, time,
                               p->y + frame * info->n_slots * p->link->fader.n_rx);
        stim_motion_seek(&p->link->motion, time);
        stim_motion_next(&p->link->motion, p->h + frame * p->link->fader.size);
    }
}

stim_status stim_send_packet(stim_packet_link *p, uint64_t batch_key, uint64_t number,
                             double snr_db)
{
    const stim_fader *fader = &p->link->fader;
    const uint64_t bit_key = stim_random_key(stim_random_key(batch_key, STIM_BIT_STREAM), number);
    for (size_t i = 0; i < p->length; i++)
        p->payload[i] = (uint8_t)stim_random_key(bit_key, i);
    STIM_TRY(stim_encode(p->codec, p->payload, p->length, p->bits));
    stim_fader_draw(fader, stim_random_key(batch_key, STIM_TAP_STREAM), number, 1, p->h);
    if (p->frames.h_per_frame) {
        stim_motion_begin(&p->link->motion, stim_random_key(batch_key, STIM_WAVE_STREAM), number,
                          p->h);
        send_through_moving_taps(p);
    } else {
        send_through_still_taps(p);
    }
    /* The receiver estimates the channel once, so all of a packet's frames share the error. */
    for (size_t i = 0; i < (p->frames.h_per_frame ? p->frames.n_frames : 1); i++)
        stim_add_csi_error(p->link, batch_key, number, 1, p->h + i * fader->size);
    p->noise_var = stim_noise_var_at(&p->scheme->info, fader->power, snr_db);
    fader->random->add_noise(stim_random_key(stim_random_key(batch_key, STIM_NOISE_STREAM), number),
                             0, p->frames.n_frames * p->scheme->info.n_slots * fader->n_rx,
                             (float)sqrt(p->noise_var), p->y);
    return STIM_OK;
}

static stim_status decode(stim_packet_link *p, stim_detector *detector, bool *crc_ok, int *passes)
{
    if (!p->loop) {
        *passes = 1;
        STIM_TRY(stim_detect(detector, &p->frames, p->bits));
        return stim_decode(p->codec, p->bits, p->length, p->decoded, crc_ok);
    }
    stim_loop_verdict verdict = STIM_LOOP_GO_ON;
    stim_loop_begin(p->loop, p->length, p->passes);
    while (verdict == STIM_LOOP_GO_ON)
        verdict = stim_loop_pass(p->loop, detector, &p->frames);
    memcpy(p->decoded, stim_loop_payload(p->loop), p->length);
    *crc_ok = verdict == STIM_LOOP_DECODED;
    *passes = stim_loop_passes(p->loop);
    return STIM_OK;
}

stim_status stim_receive_packet(stim_packet_link *p, stim_detector *detector, stim_tally *tally)
{
    bool crc_ok = false;
    int passes = 0;
    STIM_TRY(decode(p, detector, &crc_ok, &passes));
    uint64_t errors = 0;
    for (size_t i = 0; i < p->length; i++)
        errors += (uint64_t)__builtin_popcount(p->payload[i] ^ p->decoded[i]);
    tally->frames++;
    tally->frame_errors += errors > 0 || !crc_ok;
    tally->bits += 8 * p->length;
    tally->bit_errors += errors;
    tally->squared_errors += errors * errors;
    tally->passes += (uint64_t)passes;
    return STIM_OK;
}
