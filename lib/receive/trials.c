/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/trials.h"

#include <math.h>
#include <stdio.h>
#include <stimphy/receiver.h>
#include <string.h>

typedef struct {
    stim_scheme_config scheme;
    int sps;
    const char *pulse, *fec, *code_rate;
} settings;

typedef enum { NO_HEADER, FOREIGN_HEADER, OWN_HEADER, GOOD_PACKET } outcome;

typedef struct {
    const stim_excerpt *excerpt;
    size_t first, n_samples; /* the part to try */
    double max_cfo;
    settings best;
    outcome outcome; /* of the best */
    outcome enough;
} search;

static void point_at(const search *s, size_t at, const stim_complex **streams)
{
    for (int rx = 0; rx < s->excerpt->n_rx; rx++)
        streams[rx] = stim_excerpt_row(s->excerpt, rx) + at;
}

static bool decodes(const search *s, const stim_format *format)
{
    const size_t end = s->excerpt->n_samples;
    stim_receiver *receiver = NULL;
    if (stim_receiver_create(format, s->excerpt->n_rx, "auto", s->max_cfo, &receiver) != STIM_OK)
        return false;
    const stim_packet *packet = NULL;
    for (size_t at = s->first; at < end && !packet; packet = stim_receiver_pull(receiver)) {
        const stim_complex *streams[STIM_MAX_ANTENNAS];
        point_at(s, at, streams);
        at += stim_receiver_push(receiver, streams, 1, zmin(end - at, 1024));
    }
    const bool good = packet && packet->crc_ok;
    stim_receiver_destroy(receiver);
    return good;
}

static outcome listen(const search *s, const stim_format *format)
{
    const int n_rx = imin(s->excerpt->n_rx, 4); /* a header needs no more */
    stim_sync *sync = NULL;
    if (stim_sync_create(format, n_rx, s->max_cfo, &sync) != STIM_OK)
        return NO_HEADER;
    stim_counters c = {0};
    for (size_t done = 0; done < s->n_samples && c.bursts == c.headers_failed - c.other_format;) {
        const stim_complex *streams[STIM_MAX_ANTENNAS];
        point_at(s, s->first + done, streams);
        done += stim_sync_push(sync, streams, 1, s->n_samples - done);
        while (stim_sync_pull(sync))
            ;
        c = stim_sync_counters(sync);
    }
    stim_sync_destroy(sync);
    return c.bursts > c.headers_failed ? OWN_HEADER : c.other_format ? FOREIGN_HEADER : NO_HEADER;
}

/* Settings that make no valid format fail like any others. */
static void attempt(search *s, settings tried)
{
    stim_scheme *scheme = NULL;
    stim_format *format = NULL;
    if (s->outcome < s->enough && stim_scheme_create(&tried.scheme, &scheme) == STIM_OK &&
        stim_format_create_with_rate(scheme, tried.sps, tried.pulse, tried.fec, tried.code_rate,
                                     &format) == STIM_OK) {
        outcome got = listen(s, format);
        if (got == OWN_HEADER && s->enough == GOOD_PACKET && decodes(s, format))
            got = GOOD_PACKET;
        if (got > s->outcome) {
            s->outcome = got;
            s->best = tried;
        }
    }
    stim_format_destroy(format);
    stim_scheme_destroy(scheme);
}

/* These decide whether a header can be read at all. */
static void try_layouts(search *s, bool sps_is_right)
{
    static const int rates[] = {2, 8, 1, 3, 4, 5, 6, 10, 12, 16, 20, 32, 64, 100, 128};
    static const int taps[] = {1, 2, 3, 4, 5, 6, 8, 12, 16};
    const settings own = s->best;
    settings tried = own;
    for (size_t i = 0; !sps_is_right && !s->outcome && i < STIM_COUNT(rates); i++) {
        tried.sps = rates[i];
        attempt(s, tried);
    }
    tried = own;
    tried.scheme.waveform = "stim";
    for (int n_tx = 1; sps_is_right && !s->outcome && n_tx <= STIM_MAX_ANTENNAS; n_tx *= 2) {
        tried.scheme.n_tx = n_tx;
        attempt(s, tried);
    }
    tried = own;
    for (size_t i = 0; sps_is_right && !s->outcome && i < STIM_COUNT(taps); i++) {
        tried.scheme.n_taps = taps[i];
        tried.scheme.n_slots = imax(own.scheme.n_slots, taps[i]);
        attempt(s, tried);
    }
}

/* These only change the header's check of the format. That has 10 bits, so one of them may match by
 * chance, and a good packet settles it. */
static void try_payloads(search *s)
{
    static const char *const modulations[] = {"qam4",  "qam16", "bpsk",  "qam8",
                                              "qam64", "qam32", "qam256"};
    static const int slots[] = {4, 6, 8, 12, 16, 32, 64, 128};
    s->enough = GOOD_PACKET;
    const settings own = s->best;
    settings tried = own;
    for (size_t fec = 0; (tried.fec = stim_fec_name(fec)); fec++)
        for (size_t rate = 0; (tried.code_rate = stim_code_rate_name(fec, rate)); rate++)
            attempt(s, tried);
    tried = own;
    tried.scheme.points = NULL;
    tried.scheme.n_points = 0;
    for (size_t i = 0; i < STIM_COUNT(modulations); i++) {
        tried.scheme.modulation = modulations[i];
        attempt(s, tried);
    }
    tried = own;
    tried.scheme.n_used = own.scheme.n_slots;
    tried.scheme.waveform = strcmp(own.scheme.waveform, "ofdm") ? "ofdm" : "stim";
    attempt(s, tried);
    tried = own;
    for (int silent = 0; silent < imin(own.scheme.n_slots, 8); silent++) {
        tried.scheme.n_used = own.scheme.n_slots - silent;
        attempt(s, tried);
    }
    for (size_t i = 0; i < STIM_COUNT(slots); i++) {
        tried.scheme.n_slots = slots[i];
        tried.scheme.n_used = slots[i] - (own.scheme.n_slots - own.scheme.n_used);
        attempt(s, tried);
    }
}

static void note_name(stim_trial_result *r, const char *key, const char *own, const char *found)
{
    const size_t used = strlen(r->settings);
    if (found && (!own || strcmp(own, found) != 0))
        (void)snprintf(r->settings + used, sizeof r->settings - used, "%s%s=%s", used ? " " : "",
                       key, found);
}

static void note_number(stim_trial_result *r, const char *key, int own, int found)
{
    char text[16];
    (void)snprintf(text, sizeof text, "%d", found);
    note_name(r, key, NULL, own == found ? NULL : text);
}

static stim_trial_result describe(const settings *own, const search *s)
{
    const settings *found = &s->best;
    stim_trial_result r = {s->outcome != NO_HEADER, s->outcome >= OWN_HEADER, .sps = found->sps};
    note_number(&r, "sps", own->sps, found->sps);
    note_name(&r, "waveform", own->scheme.waveform, found->scheme.waveform);
    note_number(&r, "n_tx", own->scheme.n_tx, found->scheme.n_tx);
    note_number(&r, "n_slots", own->scheme.n_slots, found->scheme.n_slots);
    note_number(&r, "n_used", own->scheme.n_used, found->scheme.n_used);
    note_number(&r, "n_taps", own->scheme.n_taps, found->scheme.n_taps);
    note_name(&r, "modulation", own->scheme.modulation, found->scheme.modulation);
    note_name(&r, "fec", own->fec, found->fec);
    if (strcmp(found->code_rate, "1") != 0)
        note_name(&r, "code_rate", strcmp(own->code_rate, "1") ? own->code_rate : "1/2",
                  found->code_rate);
    return r;
}

stim_trial_result stim_try_formats(const stim_excerpt *e, const stim_format *f,
                                   stim_preamble preamble, size_t loud_start, double max_cfo)
{
    const stim_scheme_info *scheme = f->scheme;
    const bool custom = strcmp(scheme->modulation, "custom") == 0, located = preamble.share > 0.6;
    const settings own = {{.n_tx = scheme->n_tx,
                           .n_slots = scheme->n_slots,
                           .n_used = scheme->n_used,
                           .n_taps = scheme->n_taps,
                           .modulation = custom ? NULL : scheme->modulation,
                           .points = custom ? scheme->points : NULL,
                           .n_points = custom ? scheme->n_points : 0,
                           .waveform = scheme->waveform},
                          f->info.sps,
                          f->info.pulse,
                          f->info.fec,
                          f->info.code_rate};
    enum { BEFORE = 64, LONGEST_OPENING = 1280 }; /* symbols */
    const double start = located ? (double)preamble.start : (double)loud_start;
    search s = {
        e, (size_t)fmax(start - BEFORE * f->info.sps, 0), 0, max_cfo, own, NO_HEADER, OWN_HEADER};
    s.n_samples = e->n_samples - s.first;
    if (located)
        s.n_samples = zmin(s.n_samples, (size_t)(LONGEST_OPENING + f->data_start) * f->info.sps);
    attempt(&s, own);
    try_layouts(&s, located);
    if (s.outcome == FOREIGN_HEADER)
        try_payloads(&s);
    return describe(&own, &s);
}
