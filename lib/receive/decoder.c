/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/decoder.h"

#include "detect/plan.h"
#include "receive/align.h"
#include "receive/decoding_loop.h"
#include "receive/estimate.h"
#include "receive/interference.h"
#include "receive/refine.h"
#include "receive/track.h"

#include <math.h>
#include <string.h>

/* Without a code, decisions settle within a few passes. */
enum { MOST_REFINEMENTS = 2 };

enum { SUSPECT_BLOCKS = 5 }; /* loud ones, among the format's own symbols */

/* From these speeds on, the pilots are too far apart to interpolate between. */
static const double fast_linewidth = 1e-4, fast_doppler = 3e-4;

/* What the receiver then allows for, in turn. The format's own symbols are too few to tell phase
 * noise from fading, and a filter that allows for only the one that is there holds on longer. */
static const struct {
    double linewidth, doppler;
} guesses[] = {{3e-4, 1e-3}, {0, 1.2e-3}, {3e-4, 0}};

/* A decision is never as sure as a symbol of the format. */
static const float most_trust = 0.95F;

struct stim_decoder {
    stim_pool pool;
    const stim_format *format;
    int n_rx;
    stim_detector *detectors[2]; /* for one filter an antenna, and for all */
    stim_loop *loop;
    stim_cleaner cleaner;
    stim_aligner aligner;
    stim_estimator estimator;

    /* The frames of the burst at hand. */
    size_t n_frames;
    size_t n_guesses_left;
    size_t n_passed; /* by stim_follow */
    stim_detector *detector;
    stim_complex *y, *h;
    double *noise_var;
    uint8_t *bits, *earlier_bits;
};

static size_t taps_of(const stim_decoder *d, int n_rows)
{
    return (size_t)d->format->scheme->n_taps * n_rows * d->format->scheme->n_tx;
}

static stim_status init(stim_decoder *d, const char *method)
{
    const stim_format *f = d->format;
    const int n_rows = d->n_rx * stim_row_filters(f, d->n_rx), symbols = stim_kept_symbols(f);
    const size_t n_frames = stim_size_of(f, STIM_MAX_PAYLOAD).n_frames;
    STIM_TRY(stim_detector_create(f->info.scheme, d->n_rx, method, &d->detectors[0]));
    STIM_TRY(
        stim_detector_create(f->info.scheme, n_rows, stim_decoder_method(d), &d->detectors[1]));
    stim_detector_limit_effort(d->detectors[0]);
    stim_detector_limit_effort(d->detectors[1]);
    STIM_TRY(stim_loop_create(f, &d->loop));
    stim_cleaner_init(&d->cleaner, NULL, d->n_rx, symbols / STIM_PERIOD, &d->pool);
    stim_aligner_init(&d->aligner, f, d->n_rx, &d->pool);
    stim_estimator_init(&d->estimator, f, n_rows, symbols, &d->pool);
    d->y = STIM_TAKE(&d->pool, stim_complex, (size_t)symbols * n_rows);
    d->h = STIM_TAKE(&d->pool, stim_complex, n_frames * taps_of(d, n_rows));
    d->noise_var = STIM_TAKE(&d->pool, double, n_frames);
    d->bits = STIM_TAKE(&d->pool, uint8_t, n_frames * f->scheme->bits_per_frame);
    d->earlier_bits = STIM_TAKE(&d->pool, uint8_t, n_frames * f->scheme->bits_per_frame);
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
        stim_detector_destroy(d->detectors[0]);
        stim_detector_destroy(d->detectors[1]);
        stim_loop_destroy(d->loop);
    }
    stim_object_free(d);
}

const char *stim_decoder_method(const stim_decoder *d)
{
    return stim_detector_describe(d->detectors[0])->method;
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
    const size_t n_bits = d->format->scheme->bits_per_frame;
    for (size_t first = 0; first < d->n_frames; first += d->format->segment_frames) {
        const stim_frames frames = stim_job_segment(job, first);
        stim_detect(d->detectors[0], &frames, d->bits + first * n_bits);
    }
    stim_job_show(job, (stim_frame_facts){stim_job_segment(job, 0), d->n_rx, d->bits, NULL});
    return stim_loop_try_hard(d->loop, d->bits);
}

/* The loop, for a coded burst whose samples were too many to keep. */
static void loop_on_segments(stim_decoder *d, stim_job *job)
{
    const size_t taps = taps_of(d, d->n_rx);
    for (size_t frame = 0; frame < d->n_frames; frame++) {
        const stim_frames segment = stim_job_segment(job, frame);
        memcpy(d->h + frame * taps, segment.h, taps * sizeof *d->h);
        d->noise_var[frame] = *segment.noise_var;
    }
    const stim_frames frames = {d->n_frames, job->y, d->h, true, d->noise_var, true};
    stim_loop_verdict verdict = STIM_LOOP_GO_ON;
    while (verdict == STIM_LOOP_GO_ON)
        verdict = stim_loop_pass(d->loop, d->detectors[0], &frames);
    job->packet.crc_ok = verdict == STIM_LOOP_DECODED;
    job->packet.passes = stim_loop_passes(d->loop);
    stim_job_show(job, (stim_frame_facts){frames, d->n_rx, NULL, stim_loop_beliefs(d->loop)});
}

/* n frames as the estimator now sees them. With `one_channel` they share the first one's. */
static stim_frames estimated_frames(stim_decoder *d, size_t first, size_t n, bool one_channel)
{
    const stim_scheme_info *s = d->format->scheme;
    const int n_rows = d->estimator.model.n_rows;
    for (size_t i = 0; i < n; i++)
        d->noise_var[i] = stim_estimated_frame(
            &d->estimator,
            (stim_frame_place){(int)stim_frame_start(d->format, first + i) + s->n_taps - 1,
                               s->n_slots, 0, s->n_tx, d->y + i * s->n_slots * n_rows,
                               one_channel && i > 0 ? NULL : d->h + i * taps_of(d, n_rows)});
    return (stim_frames){n, d->y, d->h, !one_channel, d->noise_var, !one_channel};
}

static stim_frames all_frames(stim_decoder *d)
{
    return estimated_frames(d, 0, d->n_frames,
                            d->estimator.doppler == 0 && d->estimator.noise.n_loud == 0);
}

static void adopt(stim_decoder *d, size_t frame, float trust)
{
    stim_model_decide(&d->estimator.model, d->format->info.scheme,
                      d->bits + frame * d->format->scheme->bits_per_frame,
                      (int)stim_frame_start(d->format, frame), -1, trust);
}

static void adopt_bits(stim_decoder *d)
{
    for (size_t frame = 0; frame < d->n_frames; frame++)
        adopt(d, frame, most_trust);
}

/* A frame counts less, the more errors the decoder expects in it. */
static void adopt_beliefs(stim_decoder *d)
{
    const int n_bits = d->format->scheme->bits_per_frame;
    const float *beliefs = stim_loop_beliefs(d->loop);
    for (size_t frame = 0, at = 0; frame < d->n_frames; frame++) {
        float errors = 0;
        for (int bit = 0; bit < n_bits; bit++, at++) {
            const float doubt = fmaxf(1 - 0.2F * fabsf(beliefs[at]), 0);
            d->bits[at] = beliefs[at] > 0;
            errors += 0.5F * doubt * doubt * doubt; /* about 1 / (1 + e^|belief|) */
        }
        const float sound = 1 - errors / (float)n_bits;
        adopt(d, frame, most_trust * powf(sound, 12));
    }
}

static void decide_between(void *context, int first_symbol, int end_symbol)
{
    stim_decoder *d = context;
    const stim_format *f = d->format;
    while (d->n_passed < d->n_frames &&
           stim_frame_start(f, d->n_passed) + f->scheme->frame_length <= first_symbol)
        d->n_passed++;
    size_t end = d->n_passed;
    while (end < d->n_frames && stim_frame_start(f, end) < end_symbol)
        end++;
    const stim_frames frames = estimated_frames(d, d->n_passed, end - d->n_passed, false);
    if (frames.n_frames > 0)
        stim_detect(d->detector, &frames, d->bits + d->n_passed * f->scheme->bits_per_frame);
    for (size_t frame = d->n_passed; frame < end; frame++)
        adopt(d, frame, most_trust);
}

static void take_rows(stim_decoder *d, const stim_job *job, int n_filters)
{
    d->detector = d->detectors[n_filters > 1];
    stim_model_take(&d->estimator.model, &d->aligner.bank, n_filters, &job->link);
    stim_estimator_start(&d->estimator);
}

static bool moves_fast(const stim_estimator *e)
{
    return e->linewidth >= fast_linewidth || e->doppler >= fast_doppler;
}

/* Whether decisions can still improve the estimates by much. */
static bool is_unsettled(const stim_estimator *e)
{
    return e->linewidth > 0 || e->doppler > 0 || e->noise.n_loud > 0;
}

/* Forgets all decisions, and follows the burst on the next guess. False if there is none left. */
static bool follow_next_guess(stim_decoder *d, const stim_job *job)
{
    stim_estimator *e = &d->estimator;
    if (d->n_guesses_left == 0)
        return false;
    const size_t guess = STIM_COUNT(guesses) - d->n_guesses_left--;
    stim_model_begin(&e->model, job->burst.length, e->model.n_symbols);
    stim_estimator_start(e);
    stim_estimate_at(e, guesses[guess].linewidth, guesses[guess].doppler);
    d->n_passed = 0;
    stim_follow(e, decide_between, d);
    stim_estimate(e);
    return true;
}

/* For one that comes or goes within the burst. All the rows help to tell it from the signal, and
 * decisions to measure it. */
static void meet_interferer(stim_decoder *d, const stim_job *job)
{
    stim_estimator *e = &d->estimator;
    if (d->detector == d->detectors[0] && d->aligner.bank.n_filters > 1) {
        const double linewidth = e->linewidth;
        take_rows(d, job, d->aligner.bank.n_filters);
        stim_estimate_at(e, linewidth, 0);
        stim_noise_foresee(&e->noise, &e->model);
    }
    const stim_frames frames = all_frames(d);
    stim_detect(d->detector, &frames, d->bits);
    adopt_bits(d);
    stim_estimate(e);
}

/* The best estimates that can be had before the decoder has said anything. */
static void prepare(stim_decoder *d, stim_job *job)
{
    stim_estimator *e = &d->estimator;
    const int n_symbols =
        (int)stim_pilot_after(d->format, d->n_frames - 1, d->n_frames) + d->format->pilot.length;
    const stim_span span = {(int64_t)stim_line_at(job->link.time, 0), n_symbols / STIM_PERIOD + 1};
    if (stim_remove_steady_tone(&d->cleaner, &job->samples, span)) {
        const double noise = stim_mean_noise(&job->link);
        stim_refit(&job->link);
        stim_measure_burst(&job->link, job->csi, &job->burst);
        job->facts.interference = fmax(noise / stim_mean_noise(&job->link) - 1, 0);
    }
    const int n_filters = stim_align(&d->aligner, &job->link);
    stim_align_clock(&d->aligner, n_filters, d->n_frames, &job->link);
    stim_model_begin(&e->model, job->burst.length, n_symbols);
    take_rows(d, job, n_filters);
    stim_estimate(e);
    d->n_guesses_left = moves_fast(e) ? STIM_COUNT(guesses) : 0;
    if (moves_fast(e) && e->noise.n_loud < SUSPECT_BLOCKS) {
        follow_next_guess(d, job);
        return;
    }
    if (moves_fast(e)) { /* an interferer can pass for motion, and is quicker to rule out */
        stim_estimator_start(e);
        stim_estimate_at(e, 0, 0);
    }
    if (stim_noise_foresee(&e->noise, &e->model))
        meet_interferer(d, job);
}

/* Without a code, the detector's own decisions refine the estimates, until they stay the same. */
static void loop_uncoded(stim_decoder *d, stim_job *job)
{
    const size_t n_bits = d->n_frames * d->format->scheme->bits_per_frame;
    stim_packet *packet = &job->packet;
    int refinements = 0;
    for (packet->passes = 1;; packet->passes++) {
        const stim_frames frames = all_frames(d);
        stim_detect(d->detector, &frames, d->bits);
        stim_job_show(job, (stim_frame_facts){frames, d->estimator.model.n_rows, d->bits, NULL});
        const bool settled = refinements > 0 && memcmp(d->bits, d->earlier_bits, n_bits) == 0;
        packet->crc_ok = !settled && stim_loop_try_hard(d->loop, d->bits);
        if (packet->crc_ok || packet->passes == job->most_passes)
            return;
        if (!settled && refinements++ < MOST_REFINEMENTS) {
            memcpy(d->earlier_bits, d->bits, n_bits);
            adopt_bits(d);
            stim_estimate(&d->estimator);
        } else if (follow_next_guess(d, job)) {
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
    stim_frames frames = all_frames(d);
    stim_packet *packet = &job->packet;
    bool refined = false;
    for (packet->passes = 1;; packet->passes++) {
        const stim_loop_verdict verdict = stim_loop_pass(d->loop, d->detector, &frames);
        const bool stalled = verdict == STIM_LOOP_STALLED;
        packet->crc_ok = verdict == STIM_LOOP_DECODED;
        if (packet->crc_ok || packet->passes == job->most_passes)
            break;
        if (stalled && refined) {
            if (!follow_next_guess(d, job))
                break;
            stim_loop_begin(d->loop, job->burst.length, job->most_passes - packet->passes);
        } else if (stalled || is_unsettled(&d->estimator)) {
            adopt_beliefs(d);
            stim_estimate(&d->estimator);
            refined = true;
        } else {
            continue;
        }
        frames = all_frames(d);
    }
    if (job->shows_frames)
        stim_job_show(job, (stim_frame_facts){frames, d->estimator.model.n_rows, NULL,
                                              stim_loop_beliefs(d->loop)});
}

static void note_interference(const stim_decoder *d, stim_packet_facts *facts)
{
    const stim_noise *noise = &d->estimator.noise;
    const int n_blocks = d->estimator.model.n_blocks;
    facts->unreliable = (double)noise->n_loud / n_blocks;
    facts->interference += noise->quiet.excess;
    if (noise->n_loud > 0)
        facts->interference += facts->unreliable * (noise->loud.excess - noise->quiet.excess);
}

static void decode(stim_decoder *d, stim_job *job)
{
    const bool coded = d->format->info.soft;
    if (!coded || may_be_clean(d, job))
        job->packet.crc_ok = try_segments(d, job);
    if (job->packet.crc_ok)
        return;
    if (job->has_samples) {
        prepare(d, job);
        (coded ? loop_coded : loop_uncoded)(d, job);
        note_interference(d, &job->facts);
    } else if (coded) {
        loop_on_segments(d, job);
    }
}

void stim_decode_job(stim_decoder *d, stim_job *job)
{
    const uint64_t saved = stim_flush_denormals();
    job->packet = (stim_packet){.burst = &job->burst, .payload = job->payload, .passes = 1};
    job->facts = (stim_packet_facts){.packet = &job->packet};
    d->n_frames = job->burst.n_frames;
    stim_loop_begin(d->loop, job->burst.length, job->most_passes);
    decode(d, job);
    memcpy(job->payload, stim_loop_payload(d->loop), job->burst.length);
    for (int rx = 0; rx < d->n_rx; rx++)
        job->facts.noise[rx] = job->link.branches[rx].noise;
    stim_restore_denormals(saved);
}
