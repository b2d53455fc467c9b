/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Burst sync. The search never stops, so a burst is found even inside one that was cut off. Each
 * step waits for the samples that it needs, and steps run in the order of those needs; that makes
 * the result the same however the input is split. */
#include "burst/header.h"
#include "receive/acquire.h"
#include "receive/track.h"
#include "signal/fading.h"

#include <math.h>
#include <stimphy/detector.h>
#include <stimphy/receiver.h>
#include <string.h>

typedef enum { SEARCHING, AWAITING_TRAINING, AWAITING_HEADER } stage;

struct stim_sync {
    stim_pool pool;
    const stim_format *format;
    stim_window window;
    stim_search search;
    stim_acquirer acquirer;
    stim_tracker tracker;
    stim_detector *header_detector;
    stim_viterbi viterbi;
    stim_complex *header_y, *header_h;

    stage stage; /* of the next burst */
    stim_candidate candidate;
    stim_link next, current;

    stim_burst burst; /* the current one, which is over when all its frames are done */
    stim_complex *csi;
    size_t frames_done;
    int64_t symbol; /* where its next segment begins */
    stim_segment segment;

    uint64_t n_pushed, origin; /* origin: how many had been when the window was last reset */
    bool flushing;
    size_t padding; /* zeros that the flush has yet to add */
    stim_counters counters;
};

/* How far before a preamble or a segment, in symbols, its processing may reach. */
static int margin(const stim_format *f)
{
    return 4 * STIM_PERIOD + STIM_SLACK + f->scheme->n_taps + f->pulse.n_taps;
}

static void restart(stim_sync *s)
{
    stim_window_reset(&s->window);
    stim_search_restart(&s->search, &s->window, -STIM_PERIOD * s->window.sps);
    s->stage = SEARCHING;
    s->origin = s->n_pushed;
    s->flushing = false;
}

static stim_status init(stim_sync *s, int n_rx, double max_cfo)
{
    const stim_format *f = s->format;
    const size_t n_taps = (size_t)f->scheme->n_taps;
    const int span = f->data_start + f->segment_frames * f->scheme->frame_length + f->pilot.length;
    stim_simd path;
    STIM_TRY(stim_simd_choose(&path));
    STIM_TRY(stim_detector_create(f->header_scheme, n_rx, "auto", &s->header_detector));
    stim_window_init(&s->window, f, n_rx, span + 4 * margin(f), 2 * margin(f), path, &s->pool);
    stim_acquirer_init(&s->acquirer, &s->window, max_cfo, &s->pool);
    stim_tracker_init(&s->tracker, &s->window, &s->pool);
    stim_link_init(&s->next, &s->window, &s->pool);
    stim_link_init(&s->current, &s->window, &s->pool);
    stim_viterbi_init(&s->viterbi, STIM_HEADER_PLAIN_BITS, &s->pool);
    s->header_y = STIM_TAKE(&s->pool, stim_complex, (size_t)STIM_MAX_HEADER_BITS * n_rx);
    s->header_h = STIM_TAKE(&s->pool, stim_complex, STIM_HEADER_FRAMES * n_taps * n_rx);
    s->csi = STIM_TAKE(&s->pool, stim_complex, n_taps * n_rx * f->scheme->n_tx);
    STIM_TRY(stim_pool_status(&s->pool));
    restart(s);
    return STIM_OK;
}

stim_status stim_sync_create(const stim_format *format, int n_rx, double max_cfo, stim_sync **sync)
{
    *sync = NULL;
    STIM_TRY(stim_check_range("n_rx", n_rx, 1, STIM_MAX_ANTENNAS));
    STIM_TRY(stim_check_real("max_cfo", max_cfo, 0, 0.25));
    stim_sync *s = stim_object_new(sizeof *s);
    if (!s)
        return stim_no_memory();
    s->format = stim_format_retain(format);
    const stim_status status = init(s, n_rx, max_cfo);
    if (status == STIM_OK)
        *sync = s;
    else
        stim_sync_destroy(s);
    return status;
}

void stim_sync_destroy(stim_sync *sync)
{
    if (sync) {
        stim_detector_destroy(sync->header_detector);
        stim_format_release(sync->format);
    }
    stim_object_free(sync);
}

static bool in_burst(const stim_sync *s)
{
    return s->frames_done < s->burst.n_frames;
}

static void cut_off(stim_sync *s)
{
    s->counters.crcs_failed += in_burst(s);
    s->frames_done = s->burst.n_frames;
}

static size_t push(stim_sync *s, const stim_complex *const *streams, size_t stride, size_t n)
{
    double keep = s->stage == SEARCHING ? (double)stim_search_position(&s->search, &s->window)
                                        : s->candidate.position;
    if (in_burst(s))
        keep = fmin(keep, stim_line_at(s->current.time, (double)s->symbol));
    return stim_window_push(&s->window, (int64_t)keep - (int64_t)margin(s->format) * s->window.sps,
                            streams, stride, n);
}

size_t stim_sync_push(stim_sync *s, const stim_complex *const *streams, size_t stride,
                      size_t n_samples)
{
    const size_t taken = s->flushing ? 0 : push(s, streams, stride, n_samples);
    s->n_pushed += taken;
    return taken;
}

static stim_header_verdict read_header(stim_sync *s, size_t *length)
{
    const stim_format *f = s->format;
    const stim_scheme *scheme = f->header_scheme;
    const int n_rx = s->window.n_rx, rows = f->scheme->n_taps * n_rx;
    float llr[STIM_MAX_HEADER_BITS];
    stim_tracker_take(&s->tracker, &s->next, f->header_start, f->data_start - f->header_start);
    stim_gather_frames(scheme, (const stim_complex *const *)s->tracker.streams, n_rx,
                       STIM_HEADER_FRAMES, s->header_y);
    for (int frame = 0; frame < STIM_HEADER_FRAMES; frame++)
        for (int row = 0; row < rows; row++)
            s->header_h[frame * rows + row] =
                s->tracker.csi[row * f->scheme->n_tx + stim_header_antenna(f, frame)];
    const stim_frames frames = {STIM_HEADER_FRAMES,    s->header_y, s->header_h, true,
                                &s->tracker.noise_var, false};
    if (stim_detect_soft(s->header_detector, &frames, llr) != STIM_OK)
        return STIM_HEADER_DAMAGED;
    return stim_header_decode(f, &s->viterbi, llr, length);
}

static double snr_db_of(const stim_sync *s, const stim_link *link)
{
    const stim_scheme_info *info = s->format->scheme;
    const int n_rx = s->window.n_rx;
    double noise = 0;
    for (int rx = 0; rx < n_rx; rx++)
        noise += link->branches[rx].noise / n_rx;
    const double power = stim_channel_power(info, s->csi, info->n_taps, n_rx);
    const double snr = power / noise - info->n_taps * link->h_error;
    return 10 * log10(fmax(snr * info->n_used / info->n_slots, 1e-3));
}

static void begin_burst(stim_sync *s, size_t length)
{
    const stim_format *f = s->format;
    const stim_link link = s->next;
    cut_off(s);
    s->next = s->current;
    s->current = link;
    stim_link_csi(&link, NULL, s->csi);
    s->burst = (stim_burst){
        .length = length,
        .n_frames = stim_size_of(f, length).n_frames,
        .offset = (double)s->origin + stim_line_at(link.time, 0) * f->info.sps / s->window.sps,
        .cfo = link.phase.slope,
        .snr_db = snr_db_of(s, &link),
        .csi = s->csi,
    };
    s->frames_done = 0;
    s->symbol = f->data_start;
}

static void judge_header(stim_sync *s)
{
    size_t length = 0;
    const stim_header_verdict verdict = read_header(s, &length);
    s->counters.bursts++;
    s->counters.headers_failed += verdict != STIM_HEADER_SOUND;
    s->counters.other_format += verdict == STIM_HEADER_FOREIGN;
    /* Even with a sound header, the burst may have been cut off anywhere after its training began.
     */
    stim_search_restart(&s->search, &s->window,
                        stim_line_at(s->next.time, s->format->training_start));
    if (verdict == STIM_HEADER_SOUND)
        begin_burst(s, length);
}

/* One step towards the next burst, on the samples before `limit`. False if there is none to take.
 */
static bool advance(stim_sync *s, int64_t limit)
{
    if (s->stage == SEARCHING) {
        if (!stim_search_next(&s->search, &s->window, limit, &s->candidate))
            return false;
        s->stage = AWAITING_TRAINING;
    } else if (s->stage == AWAITING_TRAINING) {
        if (stim_acquire_need(&s->window, s->candidate) > limit)
            return false;
        s->stage = stim_acquire(&s->acquirer, s->candidate, &s->next) ? AWAITING_HEADER : SEARCHING;
    } else {
        if (stim_link_need(&s->next, s->format->data_start) > limit)
            return false;
        judge_header(s);
        s->stage = SEARCHING;
    }
    return true;
}

static size_t segment_frames(const stim_sync *s)
{
    return zmin(s->format->segment_frames, s->burst.n_frames - s->frames_done);
}

static int64_t segment_end(const stim_sync *s)
{
    return s->symbol + (int64_t)segment_frames(s) * s->format->scheme->frame_length +
           s->format->pilot.length;
}

static const stim_segment *take_segment(stim_sync *s)
{
    const size_t n_frames = segment_frames(s);
    stim_tracker_follow(&s->tracker, &s->current, s->symbol,
                        (int)n_frames * s->format->scheme->frame_length);
    s->segment = (stim_segment){&s->burst,      s->frames_done,
                                n_frames,       (const stim_complex *const *)s->tracker.streams,
                                s->tracker.csi, s->tracker.noise_var};
    s->symbol = segment_end(s);
    s->frames_done += n_frames;
    return &s->segment;
}

static const stim_segment *pull(stim_sync *s)
{
    for (;;) {
        const int64_t need = in_burst(s) ? stim_link_need(&s->current, segment_end(s)) : INT64_MAX;
        if (advance(s, need < s->window.end ? need : s->window.end))
            continue;
        if (need <= s->window.end)
            return take_segment(s);
        if (!s->flushing)
            return NULL;
        const size_t added = push(s, NULL, 0, s->padding);
        s->padding -= added;
        if (added == 0) {
            cut_off(s);
            restart(s);
        }
    }
}

const stim_segment *stim_sync_pull(stim_sync *s)
{
    const uint64_t saved = stim_flush_denormals();
    const stim_segment *segment = pull(s);
    stim_restore_denormals(saved);
    return segment;
}

void stim_sync_flush(stim_sync *s)
{
    /* A burst can do without its last pilot and its tail. */
    const stim_format *f = s->format;
    s->padding = (size_t)(f->pilot.length + f->pulse.reach + 2 * STIM_TAIL) * f->info.sps;
    s->flushing = true;
}

stim_counters stim_sync_counters(const stim_sync *sync)
{
    return sync->counters;
}
