/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/observer.h"

#include "receive/diagnosis.h"
#include "receive/frame_view.h"

#include <math.h>
#include <stimphy/status.h>
#include <string.h>

enum { KEPT_PACKETS = 16, SHOWN_SAMPLES = 2048, USUAL_GAPS = 3 };

typedef struct {
    uint64_t position;
    stim_counters counters;
} mark;

/* The latest packets of one kind. */
typedef struct {
    uint64_t count;
    stim_packet_means packets[KEPT_PACKETS];
    uint64_t positions[KEPT_PACKETS];
} history;

struct stim_observer {
    const stim_format *format;
    int n_rx;
    double max_cfo, least_distance;
    stim_recorder recorder;
    history good, damaged;
    bool last_was_good;

    mark reports[STIM_MAX_REPORT_MEMORY + 1]; /* the latest first */
    mark before_activity;                     /* the last report before the last burst */
    uint64_t active;                          /* the first one after it */
    double gap;                               /* samples from one burst to the next */

    stim_frame_view view;
    bool has_frames;
    stim_excerpt excerpt;
    stim_complex *csi, *shown;
    stim_evidence evidence;
    stim_diagnosis diagnosis;
    double level_db[STIM_MAX_ANTENNAS];
    stim_report report;
};

static size_t csi_size(const stim_observer *o)
{
    return (size_t)o->format->scheme->n_taps * o->n_rx * o->format->scheme->n_tx;
}

stim_observer *stim_observer_new(const stim_format *format, int n_rx, double max_cfo,
                                 stim_pool *pool)
{
    stim_observer *o = STIM_TAKE(pool, stim_observer, 1);
    if (!o)
        return NULL;
    o->format = format;
    o->n_rx = n_rx;
    o->max_cfo = max_cfo;
    o->least_distance = stim_least_distance(format->scheme);
    stim_recorder_init(&o->recorder, format, n_rx, pool);
    stim_excerpt_init(&o->excerpt, format, n_rx, pool);
    stim_frame_view_init(&o->view, format->info.scheme, pool);
    o->csi = STIM_TAKE(pool, stim_complex, csi_size(o));
    o->shown = STIM_TAKE(pool, stim_complex, (size_t)SHOWN_SAMPLES * n_rx);
    return o;
}

void stim_observe_samples(stim_observer *o, const stim_complex *const *streams, size_t stride,
                          size_t n_samples)
{
    stim_recorder_push(&o->recorder, streams, stride, n_samples);
}

/* Whether some symbol from one antenna arrives much closer to some symbol from another than two
 * symbols of one antenna ever do. */
static bool look_alike(const stim_observer *o, int a, int b)
{
    const stim_scheme_info *s = o->format->scheme;
    const int n_points = imin(s->n_points, 16);
    double power_a = 0, power_b = 0;
    double complex overlap = 0;
    for (size_t i = 0; i < csi_size(o); i += s->n_tx) {
        power_a += power_of(o->csi[i + a]);
        power_b += power_of(o->csi[i + b]);
        overlap += o->csi[i + a] * conjf(o->csi[i + b]);
    }
    if (power_of(overlap) < 0.9 * power_a * power_b)
        return false;
    for (int i = 0; i < n_points; i++)
        for (int j = 0; j < n_points; j++) {
            const stim_complex x = s->points[i], y = s->points[j];
            if (power_a * power_of(x) + power_b * power_of(y) - 2 * creal(overlap * x * conjf(y)) <
                0.15 * o->least_distance * fmin(power_a, power_b))
                return true;
        }
    return false;
}

void stim_observe_packet(stim_observer *o, const stim_packet_facts *facts)
{
    const stim_scheme_info *s = o->format->scheme;
    const stim_burst *burst = facts->packet->burst;
    const bool good = facts->packet->crc_ok;
    history *h = good ? &o->good : &o->damaged;
    stim_packet_means *p = &h->packets[h->count % KEPT_PACKETS];
    h->positions[h->count++ % KEPT_PACKETS] = o->recorder.position;
    *p = (stim_packet_means){.snr = burst->snr_db,
                             .cfo = burst->cfo,
                             .interference = facts->interference,
                             .unreliable = facts->unreliable};
    memcpy(p->rx_noise, facts->noise, sizeof p->rx_noise);
    memcpy(o->csi, burst->csi, csi_size(o) * sizeof *o->csi);
    const stim_complex *gain = o->csi;
    for (int tap = 0; tap < s->n_taps; tap++)
        for (int rx = 0; rx < o->n_rx; rx++)
            for (int tx = 0; tx < s->n_tx; tx++, gain++) {
                p->rx_signal[rx] += power_of(*gain) / s->n_active;
                p->tx_signal[tx] += power_of(*gain) / o->n_rx;
            }
    for (int a = 1; !good && a < s->n_active; a++)
        for (int b = 0; b < a && p->alike == 0; b++)
            p->alike = look_alike(o, a, b);
    if (good)
        stim_recorder_rest(&o->recorder, burst->offset);
    /* The excerpt should show the trouble, and not the time before it. */
    if (!good && o->last_was_good)
        o->recorder.outdated = o->recorder.rest_end = o->recorder.position;
    o->last_was_good = good;
}

bool stim_observer_wants_frames(const stim_observer *o)
{
    return !o->has_frames;
}

void stim_observe_frames(stim_observer *o, const stim_frame_facts *facts)
{
    stim_frame_view_take(&o->view, facts);
    o->has_frames = true;
}

static void add(stim_packet_means *sum, const stim_packet_means *p, double weight)
{
    sum->snr += weight * p->snr;
    sum->cfo += weight * p->cfo;
    sum->interference += weight * p->interference;
    sum->unreliable += weight * p->unreliable;
    sum->alike += weight * p->alike;
    for (int i = 0; i < STIM_MAX_ANTENNAS; i++) {
        sum->rx_signal[i] += weight * p->rx_signal[i];
        sum->rx_noise[i] += weight * p->rx_noise[i];
        sum->tx_signal[i] += weight * p->tx_signal[i];
    }
}

/* Of the packets after `since`, or zeros if there are none. SNRs are averaged in dB. */
static stim_packet_means mean_of(const history *h, uint64_t since)
{
    stim_packet_means sum = {0}, mean = {0};
    int n = 0;
    for (size_t i = 0; i < zmin(h->count, KEPT_PACKETS); i++)
        if (h->positions[i] > since || since == 0) {
            add(&sum, &h->packets[i], 1);
            n++;
        }
    if (n) {
        add(&mean, &sum, 1.0 / n);
        mean.snr = pow(10, mean.snr / 10);
    }
    return mean;
}

static stim_counters difference(stim_counters now, stim_counters then)
{
    return (stim_counters){now.bursts - then.bursts, now.headers_failed - then.headers_failed,
                           now.other_format - then.other_format, now.crcs_failed - then.crcs_failed,
                           now.packets - then.packets};
}

static uint64_t n_ended(stim_counters c)
{
    return c.headers_failed + c.crcs_failed + c.packets;
}

/* Notes this report, and returns where the input that it judges begins. Reports with no input
 * between them count as one. */
static mark begin_report(stim_observer *o, mark now, int memory)
{
    const mark last = o->reports[0];
    const uint64_t n_bursts = n_ended(now.counters) - n_ended(last.counters);
    if (n_bursts) {
        o->gap = fmax((double)(now.position - o->active) / (double)n_bursts, o->gap / 2);
        o->before_activity = last;
        o->active = now.position;
    }
    if (now.position > last.position)
        memmove(o->reports + 1, o->reports, sizeof o->reports - sizeof now);
    o->reports[0] = now;
    const mark since = o->reports[memory];
    const bool in_burst = now.counters.bursts > n_ended(now.counters);
    const bool pausing = in_burst || (double)(now.position - o->active) < USUAL_GAPS * o->gap;
    return pausing && o->before_activity.position < since.position ? o->before_activity : since;
}

static void gather_evidence(stim_observer *o, mark since, stim_counters counters)
{
    stim_evidence *e = &o->evidence;
    const stim_packet_means good = mean_of(&o->good, since.position);
    e->format = o->format;
    e->max_cfo = o->max_cfo;
    e->recent = difference(counters, since.counters);
    e->damaged = mean_of(&o->damaged, since.position);
    const double n_good = good.snr > 0 ? (double)e->recent.packets : 0;
    const double n_damaged = e->damaged.snr > 0 ? (double)e->recent.crcs_failed : 0;
    e->all = (stim_packet_means){0};
    add(&e->all, &good, n_good / fmax(n_good + n_damaged, 1));
    add(&e->all, &e->damaged, n_damaged / fmax(n_good + n_damaged, 1));
    e->in_burst = counters.bursts > n_ended(counters);
    e->excerpt = &o->excerpt;
    e->levels = stim_measure_levels(&o->excerpt, o->format->info.sps);
}

static size_t show_excerpt(stim_observer *o)
{
    const size_t n = zmin(o->excerpt.n_samples, SHOWN_SAMPLES);
    const size_t first = stim_loudest_part(&o->excerpt, n);
    for (int rx = 0; rx < o->n_rx; rx++)
        memcpy(o->shown + rx * n, stim_excerpt_row(&o->excerpt, rx) + first, n * sizeof *o->shown);
    return n;
}

const stim_report *stim_receiver_report(stim_receiver *receiver, int memory)
{
    stim_observer *o = stim_receiver_observer(receiver);
    const mark now = {o->recorder.position, stim_receiver_counters(receiver)};
    const stim_evidence *e = &o->evidence;
    const mark last = o->reports[0];
    const int n_reports = imax(1, imin(memory, STIM_MAX_REPORT_MEMORY));
    const mark since = begin_report(o, now, n_reports);
    /* Through a pause, the excerpt of the bursts before it stays. */
    const bool paused = now.counters.bursts == n_ended(last.counters) &&
                        n_ended(now.counters) > n_ended(since.counters);
    if (now.position > last.position && !paused)
        o->evidence.wild = stim_recorder_copy(&o->recorder, &o->excerpt);
    stim_recorder_renew(&o->recorder, o->reports[n_reports - 1].position);
    gather_evidence(o, since, now.counters);
    stim_diagnose(e, &o->diagnosis);
    for (int rx = 0; rx < o->n_rx; rx++)
        o->level_db[rx] = 10 * log10(e->levels.power[rx]);
    const bool measured = e->all.snr > 0;
    o->report = (stim_report){
        .cause = o->diagnosis.cause,
        .diagnosis = o->diagnosis.text,
        .working = o->diagnosis.working,
        .counters = now.counters,
        .n_samples = now.position,
        .n_rx = o->n_rx,
        .level_db = o->level_db,
        .peak = e->levels.peak,
        .clipped = e->levels.clipped,
        .snr_db = measured ? 10 * log10(e->all.snr) : NAN,
        .cfo = measured ? e->all.cfo : NAN,
        .interference_db = e->all.interference > 0 ? 10 * log10(e->all.interference) : NAN,
        .n_excerpt = show_excerpt(o),
        .excerpt = o->shown,
        .n_frames = o->has_frames ? o->view.n_frames : 0,
        .decisions = o->view.decisions,
        .constellation = o->view.points,
        .csi = o->csi,
    };
    o->has_frames = false;
    return &o->report;
}
