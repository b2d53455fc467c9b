/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The whole receiver: sync finds bursts, and a queue of decoders turns them into packets. */
#include "receive/decoding_loop.h"
#include "receive/observer.h"
#include "receive/queue.h"

/* The most passes while the caller is behind. They decode most of what more would. */
enum { HURRIED_PASSES = 2 };

struct stim_receiver {
    stim_pool pool;
    const stim_format *format;
    stim_sync *sync;
    stim_queue *queue;
    stim_observer *observer;
    stim_detector *equalizer;
    int most_passes;
    bool behind;
    bool started;  /* samples have been pushed */
    bool draining; /* pulls wait for the packets that are being decoded */
    const stim_job *latest;
    uint64_t n_good, n_bad;
};

static stim_status init(stim_receiver *r, int n_rx, const char *method, double max_cfo)
{
    STIM_TRY(stim_sync_create(r->format, n_rx, max_cfo, &r->sync));
    STIM_TRY(stim_queue_create(r->sync, method, 1, &r->queue));
    STIM_TRY(stim_detector_create(r->format->info.scheme, n_rx, "mmse", &r->equalizer));
    r->observer = stim_observer_new(r->format, n_rx, max_cfo, &r->pool);
    r->most_passes = STIM_LOOP_DEFAULT_PASSES;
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
    const stim_status status = init(r, n_rx, method, max_cfo);
    if (status == STIM_OK)
        *receiver = r;
    else
        stim_receiver_destroy(r);
    return status;
}

void stim_receiver_destroy(stim_receiver *receiver)
{
    if (receiver) {
        stim_queue_destroy(receiver->queue);
        stim_sync_destroy(receiver->sync);
        stim_detector_destroy(receiver->equalizer);
        stim_format_release(receiver->format);
    }
    stim_object_free(receiver);
}

size_t stim_receiver_push(stim_receiver *r, const stim_complex *const *streams, size_t stride,
                          size_t n_samples)
{
    if (n_samples == 0) {
        r->draining = true;
        return 0;
    }
    const size_t taken = stim_sync_push(r->sync, streams, stride, n_samples);
    r->started = true;
    stim_observe_samples(r->observer, streams, stride, taken);
    return taken;
}

stim_observer *stim_receiver_observer(stim_receiver *receiver)
{
    return receiver->observer;
}

static const stim_packet *deliver(stim_receiver *r, stim_job *job)
{
    job->packet.number = r->n_good + r->n_bad;
    ++*(job->packet.crc_ok ? &r->n_good : &r->n_bad);
    r->latest = job;
    stim_observe_packet(r->observer, &job->facts);
    if (job->shows_frames && stim_observer_wants_frames(r->observer))
        stim_observe_frames(r->observer, &job->shown);
    return &job->packet;
}

static void hand_in(stim_receiver *r, stim_job *job)
{
    job->most_passes = r->behind ? imin(r->most_passes, HURRIED_PASSES) : r->most_passes;
    job->shows_frames = stim_observer_wants_frames(r->observer);
    stim_queue_hand_in(r->queue);
}

const stim_packet *stim_receiver_pull(stim_receiver *r)
{
    r->latest = NULL;
    for (;;) {
        stim_job *vacant = stim_queue_vacant(r->queue);
        stim_job *done = stim_queue_collect(r->queue, !vacant);
        if (done)
            return deliver(r, done);
        STIM_ASSUME(vacant != NULL); /* or there would have been a job to wait for */
        const stim_segment *segment = stim_sync_pull(r->sync);
        if (!segment)
            break;
        if (stim_job_add(vacant, r->sync, segment))
            hand_in(r, vacant);
    }
    stim_job *done = r->draining ? stim_queue_collect(r->queue, true) : NULL;
    r->draining = done != NULL;
    return done ? deliver(r, done) : NULL;
}

void stim_receiver_flush(stim_receiver *receiver)
{
    stim_sync_flush(receiver->sync);
    receiver->draining = true;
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
    return stim_queue_method(receiver->queue);
}

stim_status stim_receiver_set_passes(stim_receiver *receiver, int most)
{
    STIM_TRY(stim_check_range("passes", most, most != 0, STIM_LOOP_MOST_TRIES));
    receiver->most_passes = most ? most : STIM_LOOP_DEFAULT_PASSES;
    return STIM_OK;
}

void stim_receiver_set_behind(stim_receiver *receiver, bool behind)
{
    receiver->behind = behind;
}

stim_status stim_receiver_set_threads(stim_receiver *r, int n_threads)
{
    STIM_TRY(stim_check_range("threads", n_threads, 1, STIM_MOST_THREADS));
    if (r->started)
        return STIM_REFUSE("threads must be set before the first samples are pushed");
    stim_queue *queue = NULL;
    STIM_TRY(stim_queue_create(r->sync, stim_receiver_method(r), n_threads, &queue));
    stim_queue_destroy(r->queue);
    r->queue = queue;
    return STIM_OK;
}

void stim_receiver_estimates(stim_receiver *r, stim_complex *x)
{
    const stim_format *f = r->format;
    for (size_t first = 0; r->latest && first < r->latest->burst.n_frames;
         first += f->segment_frames) {
        const stim_frames frames = stim_job_segment(r->latest, first);
        stim_equalize(r->equalizer, &frames, x + first * f->scheme->n_slots * f->scheme->n_tx);
    }
}
