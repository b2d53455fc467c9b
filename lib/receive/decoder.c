/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/decoder.h"

#include "receive/decoding_loop.h"
#include "receive/recovery.h"

#include <math.h>
#include <string.h>

/* Without a code, decisions settle within a few passes. */
enum { MOST_REFINEMENTS = 2 };

struct stim_decoder {
    stim_pool pool;
    const stim_format *format;
    int n_rx;
    stim_loop *loop;
    stim_recovery recovery; /* the first try borrows its detector and its arrays */
    uint8_t *earlier_bits;
};

static stim_status init(stim_decoder *d, const char *method)
{
    STIM_TRY(stim_recovery_init(&d->recovery, d->format, d->n_rx, method, &d->pool));
    STIM_TRY(stim_loop_create(d->format, &d->loop));
    d->earlier_bits = STIM_TAKE(&d->pool, uint8_t, stim_places_of(d->format, STIM_MAX_PAYLOAD));
    return stim_pool_status(&d->pool);
}

stim_status stim_decoder_create(const stim_format *format, int n_rx, const char *method,
                                stim_decoder **decoder)
{
    *decoder = NULL;
    stim_decoder *d = stim_object_new(sizeof *d);
    if (!d)
        return stim_no_memory();
    d->format = format;
    d->n_rx = n_rx;
    const stim_status status = init(d, method);
    if (status == STIM_OK)
        *decoder = d;
    else
        stim_decoder_destroy(d);
    return status;
}

void stim_decoder_destroy(stim_decoder *d)
{
    if (d) {
        stim_recovery_release(&d->recovery);
        stim_loop_destroy(d->loop);
    }
    stim_object_free(d);
}

const char *stim_decoder_method(const stim_decoder *d)
{
    return stim_detector_describe(d->recovery.detectors[0])->method;
}

/* Whether a coded burst is strong enough that it might have no errors at all. */
static bool may_be_clean(const stim_decoder *d, const stim_job *job)
{
    const stim_scheme_info *s = d->format->scheme;
    const double snr = d->n_rx * pow(10, job->burst.snr_db / 10);
    return snr > 3 * exp2((double)s->bits_per_frame / s->n_slots);
}

/* Sync gives noise variances that are in range, so no detector can fail in this file. */
static bool try_segments(stim_decoder *d, stim_job *job)
{
    stim_recovery *r = &d->recovery;
    const size_t n_bits = d->format->scheme->bits_per_frame;
    for (size_t first = 0; first < job->burst.n_frames; first += d->format->segment_frames) {
        const stim_frames frames = stim_job_segment(job, first);
        stim_detect(r->detectors[0], &frames, r->bits + first * n_bits);
    }
    stim_job_show(job, (stim_frame_facts){stim_job_segment(job, 0), d->n_rx, r->bits, NULL});
    return stim_loop_try_hard(d->loop, r->bits);
}

/* The loop, for a coded burst whose samples were too many to keep. */
static void loop_on_segments(stim_decoder *d, stim_job *job)
{
    stim_recovery *r = &d->recovery;
    const size_t taps = stim_taps_of(d->format, d->n_rx);
    for (size_t frame = 0; frame < job->burst.n_frames; frame++) {
        const stim_frames segment = stim_job_segment(job, frame);
        memcpy(r->h + frame * taps, segment.h, taps * sizeof *r->h);
        r->noise_var[frame] = *segment.noise_var;
    }
    const stim_frames frames = {job->burst.n_frames, job->y, r->h, true, r->noise_var, true};
    stim_loop_verdict verdict = STIM_LOOP_GO_ON;
    while (verdict == STIM_LOOP_GO_ON)
        verdict = stim_loop_pass(d->loop, r->detectors[0], &frames);
    job->packet.crc_ok = verdict == STIM_LOOP_DECODED;
    job->packet.passes = stim_loop_passes(d->loop);
    stim_job_show(job, (stim_frame_facts){frames, d->n_rx, NULL, stim_loop_beliefs(d->loop)});
}

/* Without a code, the detector's own decisions refine the estimates, until they stay the same. */
static void loop_uncoded(stim_decoder *d, stim_job *job)
{
    stim_recovery *r = &d->recovery;
    const size_t n_bits = job->burst.n_frames * d->format->scheme->bits_per_frame;
    stim_packet *packet = &job->packet;
    int refinements = 0;
    for (packet->passes = 1;; packet->passes++) {
        const stim_frames frames = stim_recovery_frames(r);
        stim_detect(r->detector, &frames, r->bits);
        stim_job_show(job, (stim_frame_facts){frames, r->estimator.model.n_rows, r->bits, NULL});
        const bool settled = refinements > 0 && memcmp(r->bits, d->earlier_bits, n_bits) == 0;
        packet->crc_ok = !settled && stim_loop_try_hard(d->loop, r->bits);
        if (packet->crc_ok || packet->passes == job->most_passes)
            return;
        if (!settled && refinements++ < MOST_REFINEMENTS) {
            memcpy(d->earlier_bits, r->bits, n_bits);
            stim_recovery_refine(r, NULL);
        } else if (stim_recovery_guess_again(r, job)) {
            refinements = 0;
        } else {
            return;
        }
    }
}

/* A channel that stands still is known well from the start, and is refined only when the loop has
 * stalled, once. Any other is refined after every pass. */
static void loop_coded(stim_decoder *d, stim_job *job)
{
    stim_recovery *r = &d->recovery;
    stim_frames frames = stim_recovery_frames(r);
    stim_packet *packet = &job->packet;
    bool refined = false;
    for (packet->passes = 1;; packet->passes++) {
        const stim_loop_verdict verdict = stim_loop_pass(d->loop, r->detector, &frames);
        const bool stalled = verdict == STIM_LOOP_STALLED;
        packet->crc_ok = verdict == STIM_LOOP_DECODED;
        if (packet->crc_ok || packet->passes == job->most_passes)
            break;
        if (stalled && refined) {
            if (!stim_recovery_guess_again(r, job))
                break;
            stim_loop_begin(d->loop, job->burst.length, job->most_passes - packet->passes);
        } else if (stalled || stim_recovery_is_unsettled(r)) {
            stim_recovery_refine(r, stim_loop_beliefs(d->loop));
            refined = true;
        } else {
            continue;
        }
        frames = stim_recovery_frames(r);
    }
    if (job->shows_frames)
        stim_job_show(job, (stim_frame_facts){frames, r->estimator.model.n_rows, NULL,
                                              stim_loop_beliefs(d->loop)});
}

static void decode(stim_decoder *d, stim_job *job)
{
    const bool coded = d->format->info.soft;
    if (!coded || may_be_clean(d, job))
        job->packet.crc_ok = try_segments(d, job);
    if (job->packet.crc_ok)
        return;
    if (job->has_samples) {
        stim_recovery_begin(&d->recovery, job);
        (coded ? loop_coded : loop_uncoded)(d, job);
        stim_recovery_report(&d->recovery, &job->facts);
    } else if (coded) {
        loop_on_segments(d, job);
    }
}

void stim_decode_job(stim_decoder *d, stim_job *job)
{
    const uint64_t saved = stim_flush_denormals();
    job->packet = (stim_packet){.burst = &job->burst, .payload = job->payload, .passes = 1};
    job->facts = (stim_packet_facts){.packet = &job->packet};
    /* The first try counts against the CRC's tries too. */
    job->most_passes = imin(job->most_passes, STIM_LOOP_MOST_TRIES - 1);
    stim_loop_begin(d->loop, job->burst.length, job->most_passes);
    decode(d, job);
    memcpy(job->payload, stim_loop_payload(d->loop), job->burst.length);
    for (int rx = 0; rx < d->n_rx; rx++)
        job->facts.noise[rx] = job->link.branches[rx].noise;
    stim_restore_denormals(saved);
}
