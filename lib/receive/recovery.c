/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/recovery.h"

#include "detect/plan.h"
#include "receive/clock.h"
#include "receive/estimated_frame.h"
#include "receive/follow.h"
#include "receive/refine.h"

#include <math.h>

/* With this many loud blocks among the format's own symbols, an interferer is likely. */
enum { SUSPECT_BLOCKS = 5 };

/* From these speeds on, the pilots are too far apart to interpolate between. */
static const double fast_linewidth = 1e-4, fast_doppler = 3e-4;

/* The motions that are tried in turn for such a burst. The format's own symbols are too few to tell
 * phase noise from fading, and a filter that allows for only the one that is there holds on longer.
 */
static const struct {
    double linewidth, doppler;
} guesses[] = {{3e-4, 1e-3}, {0, 1.2e-3}, {3e-4, 0}};

/* A decision is never as sure as a symbol of the format. */
static const float most_trust = 0.95F;

stim_status stim_recovery_init(stim_recovery *r, const stim_format *f, int n_rx, const char *method,
                               stim_pool *pool)
{
    const int n_rows = n_rx * stim_row_filters(f, n_rx), symbols = stim_kept_symbols(f);
    const size_t n_frames = stim_size_of(f, STIM_MAX_PAYLOAD).n_frames;
    r->format = f;
    for (int i = 0; i < 2; i++) {
        STIM_TRY(stim_detector_create(f->info.scheme, i ? n_rows : n_rx, method, &r->detectors[i]));
        stim_detector_limit_effort(r->detectors[i]);
        method = stim_detector_describe(r->detectors[i])->method; /* "auto" goes by the antennas */
    }
    stim_cleaner_init(&r->cleaner, NULL, n_rx, symbols / STIM_PERIOD, pool);
    stim_aligner_init(&r->aligner, f, n_rx, pool);
    stim_estimator_init(&r->estimator, f, n_rows, symbols, pool);
    r->y = STIM_TAKE(pool, stim_complex, (size_t)symbols * n_rows);
    r->h = STIM_TAKE(pool, stim_complex, n_frames * stim_taps_of(f, n_rows));
    r->noise_var = STIM_TAKE(pool, double, n_frames);
    r->bits = STIM_TAKE(pool, uint8_t, n_frames * f->scheme->bits_per_frame);
    return stim_pool_status(pool);
}

void stim_recovery_release(stim_recovery *r)
{
    stim_detector_destroy(r->detectors[0]);
    stim_detector_destroy(r->detectors[1]);
}

/* n frames as the estimator now sees them. With `one_channel` they share the first one's. */
static stim_frames estimated_frames(stim_recovery *r, size_t first, size_t n, bool one_channel)
{
    const stim_scheme_info *s = r->format->scheme;
    const int n_rows = r->estimator.model.n_rows;
    for (size_t i = 0; i < n; i++)
        r->noise_var[i] = stim_estimated_frame(
            &r->estimator,
            (stim_frame_place){(int)stim_frame_start(r->format, first + i) + s->n_taps - 1,
                               s->n_slots, 0, s->n_tx, r->y + i * s->n_slots * n_rows,
                               one_channel && i > 0 ? NULL
                                                    : r->h + i * stim_taps_of(r->format, n_rows)});
    return (stim_frames){n, r->y, r->h, !one_channel, r->noise_var, !one_channel};
}

stim_frames stim_recovery_frames(stim_recovery *r)
{
    return estimated_frames(r, 0, r->n_frames,
                            r->estimator.doppler == 0 && r->estimator.noise.n_loud == 0);
}

static void adopt(stim_recovery *r, size_t frame, float trust)
{
    stim_model_decide(&r->estimator.model, r->format->info.scheme,
                      r->bits + frame * r->format->scheme->bits_per_frame,
                      (int)stim_frame_start(r->format, frame), -1, trust);
}

/* A frame counts less, the more errors the decoder expects in it. */
static void adopt_beliefs(stim_recovery *r, const float *beliefs)
{
    const int n_bits = r->format->scheme->bits_per_frame;
    for (size_t frame = 0, at = 0; frame < r->n_frames; frame++) {
        float errors = 0;
        for (int bit = 0; bit < n_bits; bit++, at++) {
            const float nearness = fmaxf(1 - 0.2F * fabsf(beliefs[at]), 0);
            r->bits[at] = beliefs[at] > 0;
            errors += 0.5F * nearness * nearness * nearness; /* about 1 / (1 + e^|belief|) */
        }
        const float sound = 1 - errors / (float)n_bits;
        adopt(r, frame, most_trust * powf(sound, 12));
    }
}

void stim_recovery_refine(stim_recovery *r, const float *beliefs)
{
    if (beliefs)
        adopt_beliefs(r, beliefs);
    for (size_t frame = 0; !beliefs && frame < r->n_frames; frame++)
        adopt(r, frame, most_trust);
    stim_estimate(&r->estimator);
}

static void decide_between(void *context, int first_symbol, int end_symbol)
{
    stim_recovery *r = context;
    const stim_format *f = r->format;
    while (r->n_followed < r->n_frames &&
           stim_frame_start(f, r->n_followed) + f->scheme->frame_length <= first_symbol)
        r->n_followed++;
    size_t end = r->n_followed;
    while (end < r->n_frames && stim_frame_start(f, end) < end_symbol)
        end++;
    const stim_frames frames = estimated_frames(r, r->n_followed, end - r->n_followed, false);
    if (frames.n_frames > 0)
        stim_detect(r->detector, &frames, r->bits + r->n_followed * f->scheme->bits_per_frame);
    for (size_t frame = r->n_followed; frame < end; frame++)
        adopt(r, frame, most_trust);
}

static void take_rows(stim_recovery *r, const stim_job *job, int n_filters)
{
    r->detector = r->detectors[n_filters > 1];
    stim_model_take(&r->estimator.model, &r->aligner.bank, n_filters, &job->link);
    stim_estimator_start(&r->estimator);
}

static bool moves_fast(const stim_estimator *e)
{
    return e->linewidth >= fast_linewidth || e->doppler >= fast_doppler;
}

bool stim_recovery_is_unsettled(const stim_recovery *r)
{
    const stim_estimator *e = &r->estimator;
    return e->linewidth > 0 || e->doppler > 0 || e->noise.n_loud > 0;
}

bool stim_recovery_guess_again(stim_recovery *r, const stim_job *job)
{
    stim_estimator *e = &r->estimator;
    if (r->n_guesses_left == 0)
        return false;
    const size_t guess = STIM_COUNT(guesses) - r->n_guesses_left--;
    stim_model_begin(&e->model, job->burst.length, e->model.n_symbols);
    stim_estimator_start(e);
    stim_estimate_at(e, guesses[guess].linewidth, guesses[guess].doppler);
    r->n_followed = 0;
    stim_follow(e, decide_between, r);
    stim_estimate(e);
    return true;
}

/* For an interferer that starts or stops within the burst. All the rows help to tell it from the
 * signal, and decisions to measure it. */
static void estimate_with_interferer(stim_recovery *r, const stim_job *job)
{
    stim_estimator *e = &r->estimator;
    if (e->model.n_rows == job->samples.n_rx && r->aligner.bank.n_filters > 1) {
        const double linewidth = e->linewidth;
        take_rows(r, job, r->aligner.bank.n_filters);
        stim_estimate_at(e, linewidth, 0);
        stim_noise_find_loud(&e->noise, &e->model);
    }
    const stim_frames frames = stim_recovery_frames(r);
    stim_detect(r->detector, &frames, r->bits);
    stim_recovery_refine(r, NULL);
}

void stim_recovery_begin(stim_recovery *r, stim_job *job)
{
    r->n_frames = job->burst.n_frames;
    stim_estimator *e = &r->estimator;
    const int n_symbols =
        (int)stim_pilot_after(r->format, r->n_frames - 1, r->n_frames) + r->format->pilot.length;
    const stim_span span = {(int64_t)stim_line_at(job->link.time, 0), n_symbols / STIM_PERIOD + 1};
    /* Sync stored the samples as far as its own clock ran, and the one found here may run further.
     */
    const double furthest = n_symbols * (1 + 2 * STIM_MOST_CLOCK_ERROR) + STIM_STORED_ZEROS;
    stim_window_pad_store(&job->samples, (int64_t)stim_line_at(job->link.time, furthest));
    if (stim_remove_steady_tone(&r->cleaner, &job->samples, span)) {
        const double noise = stim_mean_noise(&job->link);
        stim_refit(&job->link);
        stim_measure_burst(&job->link, job->csi, &job->burst);
        job->facts.interference = fmax(noise / stim_mean_noise(&job->link) - 1, 0);
    }
    const int n_filters = stim_align(&r->aligner, &job->link);
    stim_align_clock(&r->aligner, n_filters, r->n_frames, &job->link);
    stim_model_begin(&e->model, job->burst.length, n_symbols);
    take_rows(r, job, n_filters);
    stim_estimate(e);
    r->n_guesses_left = moves_fast(e) ? STIM_COUNT(guesses) : 0;
    if (moves_fast(e) && e->noise.n_loud < SUSPECT_BLOCKS) {
        stim_recovery_guess_again(r, job);
        return;
    }
    if (moves_fast(e)) { /* an interferer can pass for motion, and is quicker to rule out */
        stim_estimator_start(e);
        stim_estimate_at(e, 0, 0);
    }
    if (stim_noise_find_loud(&e->noise, &e->model))
        estimate_with_interferer(r, job);
}

void stim_recovery_report(const stim_recovery *r, stim_packet_facts *facts)
{
    const stim_noise *noise = &r->estimator.noise;
    const int n_blocks = r->estimator.model.n_blocks;
    facts->unreliable = (double)noise->n_loud / n_blocks;
    facts->interference += noise->quiet.excess;
    if (noise->n_loud > 0)
        facts->interference += facts->unreliable * (noise->loud.excess - noise->quiet.excess);
}
