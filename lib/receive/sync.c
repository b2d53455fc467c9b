/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Burst sync. Within a burst, the search goes on wherever a pilot is missing, so a burst is found
 * even inside one that was cut off. Each step waits for the samples that it needs, and steps run in
 * the order of those needs; that makes the result the same however the input is split. */
#include "receive/sync.h"

#include "receive/acquire.h"
#include "receive/bands.h"
#include "receive/header_reader.h"
#include "receive/refine.h"
#include "signal/fading.h"

#include <math.h>

struct stim_sync {
    stim_pool pool;
    const stim_format *format;
    stim_bands bands;
    const stim_window *window; /* any band's: all have the same size and end */
    stim_acquirer acquirer;
    stim_header_reader header_reader;
    stim_tracker tracker;
    stim_link next;
    stim_link first, current; /* the burst's link as it was acquired, and as it is now */

    stim_burst burst; /* the current one, which is over when all its frames are done */
    stim_complex *csi;
    size_t frames_done;
    bool has_listened; /* to the pilot of its next segment */
    int64_t reached;   /* the position that its latest segment needed */
    stim_segment segment;

    uint64_t n_pushed, origin; /* origin: how many had been when the window was last reset */
    bool flushing;
    size_t padding; /* zeros that the flush has yet to add */
    stim_counters counters;
};

int stim_sync_margin(const stim_format *f)
{
    return 4 * STIM_PERIOD + STIM_SLACK + f->scheme->n_taps + f->pulse.n_taps;
}

/* The samples that acquisition and header may read, wherever the burst turns out to begin. */
static stim_span span_of(const stim_sync *s, stim_candidate candidate)
{
    const stim_format *f = s->format;
    const int sps = s->window->sps, slack = STIM_SLACK + f->scheme->n_taps + 4;
    const int before = slack * sps + f->pulse.lead + STIM_EXTRA_LEAD;
    const int length = (f->data_start - f->preamble_start + 2 * slack) * sps + f->pulse.n_taps +
                       2 * STIM_EXTRA_LEAD;
    const int n_periods = length / (STIM_PERIOD * sps) + 1;
    /* It is rounded up at its start, so as not to wait for samples that a short burst lacks. */
    return (stim_span){
        (int64_t)candidate.position - before + length - n_periods * STIM_PERIOD * sps, n_periods};
}

static void restart(stim_sync *s)
{
    stim_bands_reset(&s->bands);
    s->origin = s->n_pushed;
    s->flushing = false;
}

static stim_status init(stim_sync *s, int n_rx, double max_cfo)
{
    const stim_format *f = s->format;
    const int span = f->data_start + f->segment_frames * f->scheme->frame_length + f->pilot.length;
    stim_simd path;
    STIM_TRY(stim_simd_choose(&path));
    stim_bands_init(&s->bands, f, n_rx, max_cfo, span + 4 * stim_sync_margin(f),
                    2 * stim_sync_margin(f), path, &s->pool);
    STIM_TRY(stim_pool_status(&s->pool));
    s->window = &s->bands.bands[0].window;
    STIM_TRY(stim_header_reader_init(&s->header_reader, s->window, &s->pool));
    stim_acquirer_init(&s->acquirer, s->window, max_cfo, &s->pool);
    stim_tracker_init(&s->tracker, s->window, &s->pool);
    stim_link_init(&s->next, s->window, &s->pool);
    stim_link_init(&s->first, s->window, &s->pool);
    stim_link_init(&s->current, s->window, &s->pool);
    s->csi = STIM_TAKE(&s->pool, stim_complex, (size_t)f->scheme->n_taps * n_rx * f->scheme->n_tx);
    STIM_TRY(stim_pool_status(&s->pool));
    restart(s);
    return STIM_OK;
}

static stim_status check_max_cfo(const stim_format *format, double max_cfo)
{
    if (max_cfo > stim_most_cfo(format))
        return STIM_REFUSE("max_cfo is %g; with sps = %d it must be 0 to %g. For more, raise sps: "
                           "the samples hold an offset of sps / 2 - 1.5 symbol rates",
                           max_cfo, format->info.sps, stim_most_cfo(format));
    return stim_check_real("max_cfo", max_cfo, 0, stim_most_cfo(format));
}

stim_status stim_sync_create(const stim_format *format, int n_rx, double max_cfo, stim_sync **sync)
{
    *sync = NULL;
    STIM_TRY(stim_check_range("n_rx", n_rx, 1, STIM_MAX_ANTENNAS));
    STIM_TRY(check_max_cfo(format, max_cfo));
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
        stim_header_reader_release(&sync->header_reader);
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

/* A burst's start stays until its first segment has been taken, for stim_sync_store. */
static size_t push(stim_sync *s, const stim_complex *const *streams, size_t stride, size_t n)
{
    const double symbol = s->frames_done ? (double)stim_frame_start(s->format, s->frames_done) : 0;
    const double keep = in_burst(s) ? stim_line_at(s->current.time, symbol) : HUGE_VAL;
    return stim_bands_push(&s->bands, keep, stim_sync_margin(s->format) * s->window->sps, streams,
                           stride, n);
}

size_t stim_sync_push(stim_sync *s, const stim_complex *const *streams, size_t stride,
                      size_t n_samples)
{
    const size_t taken = s->flushing ? 0 : push(s, streams, stride, n_samples);
    s->n_pushed += taken;
    return taken;
}

void stim_measure_burst(const stim_link *link, stim_complex *csi, stim_burst *burst)
{
    const stim_scheme_info *info = link->format->scheme;
    const int n_rx = link->window->n_rx;
    stim_link_csi(link, NULL, csi);
    const double power = stim_channel_power(info, csi, info->n_taps, n_rx);
    const double snr = power / stim_mean_noise(link) - info->n_taps * link->h_error;
    burst->snr_db = 10 * log10(fmax(snr * info->n_used / info->n_slots, 1e-3));
    burst->csi = csi;
}

static void begin_burst(stim_sync *s, const stim_window *window, size_t length)
{
    const stim_format *f = s->format;
    cut_off(s);
    stim_link_copy(&s->first, &s->next, window);
    if (s->next.window != window) /* it was found on cleaned samples */
        stim_refit(&s->first);
    stim_link_copy(&s->current, &s->first, window);
    s->burst = (stim_burst){
        .length = length,
        .n_frames = stim_size_of(f, length).n_frames,
        .offset = (double)s->origin + stim_line_at(s->first.time, 0) * f->info.sps / window->sps,
        .cfo = window->centre + s->first.phase.slope,
    };
    stim_measure_burst(&s->first, s->csi, &s->burst);
    s->frames_done = 0;
    s->has_listened = false;
}

/* What is known of a candidate. A try that acquires no burst leaves it as it was. */
typedef struct {
    bool is_burst;
    stim_header_verdict verdict;
    size_t length;
    double training; /* its position */
} finding;

static void try_on(stim_sync *s, const stim_window *samples, int centre, stim_candidate candidate,
                   finding *found)
{
    if (!samples || !stim_acquire(&s->acquirer, samples, centre, candidate, &s->next))
        return;
    found->is_burst = true;
    found->training = stim_line_at(s->next.time, s->format->training_start);
    found->verdict = stim_read_header(&s->header_reader, &s->tracker, &s->next, &found->length);
}

/* Interference can make an offset that is a whole symbol rate off seem the best, and its header
 * would pass. So where the search is that wide, cleaned samples come first. */
static void try_band(stim_sync *s, const stim_window *window, stim_candidate candidate,
                     finding *found)
{
    const int cleaned_turn = s->acquirer.max_cfo > 0.5 ? 0 : 1;
    for (int turn = 0; turn < 2 && found->verdict == STIM_HEADER_DAMAGED; turn++)
        try_on(s,
               turn == cleaned_turn ? stim_clean(&s->bands.cleaner, window, span_of(s, candidate))
                                    : window,
               window->centre, candidate, found);
}

static void judge(stim_sync *s, stim_candidate candidate)
{
    const stim_window *window = stim_bands_best(&s->bands, candidate);
    finding found = {.verdict = STIM_HEADER_DAMAGED};
    try_band(s, window, candidate, &found);
    if (!found.is_burst)
        return;
    s->counters.bursts++;
    s->counters.headers_failed += found.verdict != STIM_HEADER_SOUND;
    s->counters.other_format += found.verdict == STIM_HEADER_FOREIGN;
    double clean_until = -HUGE_VAL;
    if (found.verdict == STIM_HEADER_SOUND) {
        begin_burst(s, window, found.length);
        if (s->next.window == window)
            clean_until = stim_line_at(s->first.time,
                                       (double)stim_size_of(s->format, found.length).n_symbols);
    }
    /* Even with a sound header, the burst may have been cut off from its training on. */
    stim_bands_restart(&s->bands, found.training, clean_until);
}

/* Judges the next candidate, on the samples before `limit`. False if it must wait for more. */
static bool advance(stim_sync *s, int64_t limit)
{
    stim_band *band = stim_bands_next(&s->bands, limit);
    if (!band)
        return false;
    const stim_span span = span_of(s, band->candidate);
    if (span.first + (int64_t)span.n_periods * STIM_PERIOD * s->window->sps > limit)
        return false;
    band->has_candidate = false;
    judge(s, band->candidate);
    return true;
}

static int64_t segment_need(const stim_sync *s)
{
    const int64_t pilot = stim_pilot_after(s->format, s->frames_done, s->burst.n_frames);
    return stim_link_need(&s->current, pilot + s->format->pilot.length);
}

static const stim_segment *take_segment(stim_sync *s)
{
    const size_t n_frames = zmin(s->format->segment_frames, s->burst.n_frames - s->frames_done);
    s->reached = segment_need(s);
    stim_tracker_follow(&s->tracker, &s->current, stim_frame_start(s->format, s->frames_done),
                        (int)n_frames * s->format->scheme->frame_length);
    s->segment = (stim_segment){&s->burst,      s->frames_done,
                                n_frames,       (const stim_complex *const *)s->tracker.streams,
                                s->tracker.csi, s->tracker.noise_var};
    s->frames_done += n_frames;
    s->has_listened = false;
    return &s->segment;
}

const stim_window *stim_sync_window(const stim_sync *sync)
{
    return sync->window;
}

void stim_sync_store(const stim_sync *s, stim_window *store, stim_link *link)
{
    if (s->segment.first_frame == 0) {
        stim_link_copy(link, &s->first, store);
        /* The window kept its margin from a rough timing, and may begin a little later. */
        const int64_t start = (int64_t)stim_line_at(s->first.time, -stim_sync_margin(s->format));
        const int64_t oldest = s->first.window->begin;
        stim_window_restart_store(store, start > oldest ? start : oldest);
    }
    stim_window_store(store, s->first.window, s->reached);
}

/* A segment whose pilot is there was not cut off, so it need not be searched. */
static void listen_to_pilot(stim_sync *s)
{
    const int64_t pilot = stim_pilot_after(s->format, s->frames_done, s->burst.n_frames);
    s->has_listened = true;
    if (stim_tracker_listen(&s->tracker, &s->current, pilot))
        stim_bands_skip(&s->bands, stim_line_at(s->current.time, (double)pilot));
}

static const stim_segment *pull(stim_sync *s)
{
    for (;;) {
        const int64_t end = s->window->end, need = in_burst(s) ? segment_need(s) : INT64_MAX;
        if (need > end && in_burst(s) && !s->flushing)
            return NULL;
        if (need <= end && !s->has_listened)
            listen_to_pilot(s);
        if (advance(s, need < end ? need : end))
            continue;
        if (need <= end)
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
