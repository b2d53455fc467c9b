/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receive stages in a row. */
#include "receive/observer.h"

#include <stimphy/detector.h>
#include <stimphy/receiver.h>
#include <string.h>

struct stim_receiver {
    stim_pool pool;
    const stim_format *format;
    int n_rx;
    stim_sync *sync;
    stim_observer *observer;
    stim_detector *detector;
    stim_codec *codec;
    stim_detector *equalizer;
    stim_complex *y, *x;
    int most_passes, n_threads;
    bool behind;
    uint8_t *bits; /* or llr, if the format is soft */
    float *llr;
    uint8_t payload[STIM_MAX_PAYLOAD];
    stim_packet packet;
    uint64_t n_good, n_bad;
};

static stim_status init(stim_receiver *r, const char *method, double max_cfo)
{
    const stim_format *f = r->format;
    const size_t n_bits = stim_size_of(f, STIM_MAX_PAYLOAD).n_frames * f->scheme->bits_per_frame;
    STIM_TRY(stim_sync_create(f, r->n_rx, max_cfo, &r->sync));
    STIM_TRY(stim_detector_create(f->info.scheme, r->n_rx, method, &r->detector));
    STIM_TRY(stim_detector_create(f->info.scheme, r->n_rx, "mmse", &r->equalizer));
    STIM_TRY(stim_codec_create(f, &r->codec));
    r->observer = stim_observer_new(f, r->n_rx, max_cfo, &r->pool);
    r->x = STIM_TAKE(&r->pool, stim_complex,
                     stim_size_of(f, STIM_MAX_PAYLOAD).n_symbols * f->scheme->n_tx);
    r->y =
        STIM_TAKE(&r->pool, stim_complex, (size_t)f->segment_frames * f->scheme->n_slots * r->n_rx);
    if (f->info.soft)
        r->llr = STIM_TAKE(&r->pool, float, n_bits);
    else
        r->bits = STIM_TAKE(&r->pool, uint8_t, n_bits);
    return stim_pool_status(&r->pool);
}

stim_status stim_receiver_create(const stim_format *format, int n_rx, const char *method,
                                 double max_cfo, stim_receiver **receiver)
{
    *receiver = NULL;
    stim_receiver *r = stim_object_new(sizeof *r);
    if (!r)
        return stim_no_memory();
    r->format = stim_format_retain(format);
    r->n_rx = n_rx;
    const stim_status status = init(r, method, max_cfo);
    if (status == STIM_OK)
        *receiver = r;
    else
        stim_receiver_destroy(r);
    return status;
}

void stim_receiver_destroy(stim_receiver *receiver)
{
    if (receiver) {
        stim_sync_destroy(receiver->sync);
        stim_detector_destroy(receiver->detector);
        stim_detector_destroy(receiver->equalizer);
        stim_codec_destroy(receiver->codec);
        stim_format_release(receiver->format);
    }
    stim_object_free(receiver);
}

size_t stim_receiver_push(stim_receiver *receiver, const stim_complex *const *streams,
                          size_t stride, size_t n_samples)
{
    const size_t taken = stim_sync_push(receiver->sync, streams, stride, n_samples);
    stim_observe_samples(receiver->observer, streams, stride, taken);
    return taken;
}

stim_observer *stim_receiver_observer(stim_receiver *receiver)
{
    return receiver->observer;
}

/* Sync gives a noise variance and a length that are in range, so nothing below can fail. */
static void detect(stim_receiver *r, const stim_segment *segment)
{
    const size_t at = segment->first_frame * r->format->scheme->bits_per_frame;
    const stim_frames frames = {segment->n_frames,   r->y, segment->csi, false,
                                &segment->noise_var, false};
    stim_gather_frames(r->format->info.scheme, segment->streams, r->n_rx, segment->n_frames, r->y);
    stim_equalize(r->equalizer, &frames,
                  r->x +
                      segment->first_frame * r->format->scheme->n_slots * r->format->scheme->n_tx);
    if (r->llr)
        stim_detect_soft(r->detector, &frames, r->llr + at);
    else
        stim_detect(r->detector, &frames, r->bits + at);
    if (stim_observer_wants_frames(r->observer))
        stim_observe_frames(r->observer,
                            &(stim_frame_facts){frames, r->n_rx, r->llr ? NULL : r->bits + at,
                                                r->llr ? r->llr + at : NULL});
}

static const stim_packet *decode(stim_receiver *r, const stim_burst *burst)
{
    r->packet = (stim_packet){burst, r->payload, false, r->n_good + r->n_bad, 1};
    if (r->llr)
        stim_decode_soft(r->codec, r->llr, burst->length, r->payload, &r->packet.crc_ok);
    else
        stim_decode(r->codec, r->bits, burst->length, r->payload, &r->packet.crc_ok);
    ++*(r->packet.crc_ok ? &r->n_good : &r->n_bad);
    stim_observe_packet(r->observer, &(stim_packet_facts){.packet = &r->packet});
    return &r->packet;
}

const stim_packet *stim_receiver_pull(stim_receiver *r)
{
    for (const stim_segment *segment; (segment = stim_sync_pull(r->sync));) {
        detect(r, segment);
        if (segment->first_frame + segment->n_frames == segment->burst->n_frames)
            return decode(r, segment->burst);
    }
    return NULL;
}

void stim_receiver_flush(stim_receiver *receiver)
{
    stim_sync_flush(receiver->sync);
}

stim_counters stim_receiver_counters(const stim_receiver *receiver)
{
    stim_counters counters = stim_sync_counters(receiver->sync);
    counters.crcs_failed += receiver->n_bad;
    counters.packets = receiver->n_good;
    return counters;
}

const char *stim_receiver_method(const stim_receiver *receiver)
{
    return stim_detector_describe(receiver->detector)->method;
}

stim_status stim_receiver_set_passes(stim_receiver *receiver, int most)
{
    STIM_TRY(stim_check_range("passes", most, most != 0, 32));
    receiver->most_passes = most;
    return STIM_OK;
}

void stim_receiver_set_behind(stim_receiver *receiver, bool behind)
{
    receiver->behind = behind;
}

stim_status stim_receiver_set_threads(stim_receiver *receiver, int n_threads)
{
    STIM_TRY(stim_check_range("threads", n_threads, 1, 16));
    receiver->n_threads = n_threads;
    return STIM_OK;
}

void stim_receiver_estimates(stim_receiver *r, stim_complex *x)
{
    const stim_scheme_info *s = r->format->scheme;
    if (r->packet.burst)
        memcpy(x, r->x, r->packet.burst->n_frames * s->n_slots * s->n_tx * sizeof *x);
}
