/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/diagnosis.h"

#include "receive/trials.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* What the checks share. The last three are measured only if there is trouble. */
typedef struct {
    const stim_evidence *e;
    stim_diagnosis *out;
    int n_rx;
    uint64_t n_whole; /* recent bursts whose header held */
    stim_character character;
    stim_preamble preamble;
    stim_opening opening;
} inquiry;

/* An integer, since a rounded double can print as -0. */
static long decibels(double ratio)
{
    return lround(10 * log10(fmin(fmax(ratio, 1e-10), 1e20)));
}

__attribute__((format(printf, 2, 3))) static bool say(const inquiry *q, const char *format, ...)
{
    const size_t used = strlen(q->out->text);
    va_list values;
    va_start(values, format);
    (void)vsnprintf(q->out->text + used, sizeof q->out->text - used, format, values);
    va_end(values);
    return true;
}

static int largest(const double *values, int n)
{
    int best = 0;
    for (int i = 1; i < n; i++)
        best = values[i] > values[best] ? i : best;
    return best;
}

double stim_least_distance(const stim_scheme_info *s)
{
    const bool may_be_silent = s->n_used < s->n_slots;
    double least = 4;
    for (int i = 0; i < imin(s->n_points, 64); i++) {
        if (may_be_silent || s->n_active > 1)
            least = fmin(least, power_of(s->points[i]) * (may_be_silent ? 1 : 2));
        for (int j = i + 1; j < s->n_points; j++)
            least = fmin(least, power_of(s->points[i] - s->points[j]));
    }
    return least;
}

/* A symbol's energy over the noise, on each antenna, above which noise alone loses few packets.
 * Without a code, half the least distance must be about 12 dB over the noise. */
static double snr_needed(const inquiry *q)
{
    const stim_format *f = q->e->format;
    const double margin = (f->info.soft ? 6 : 16) * (f->scheme->n_taps > 1 && q->n_rx == 1 ? 2 : 1);
    const double fades = f->info.scheme->is_ofdm && !f->info.soft ? 1 + 8.0 / q->n_rx : 1;
    return margin * fades * 4 / (stim_least_distance(f->scheme) * q->n_rx);
}

static double used_share(const inquiry *q)
{
    return (double)q->e->format->scheme->n_used / q->e->format->scheme->n_slots;
}

static bool has_bad_samples(const inquiry *q)
{
    return q->e->wild > 0.01 &&
           say(q,
               "Many samples are not finite: %.0f%% are NaN, infinite or huge. Check the sample "
               "type, and the blocks before the receiver.",
               100 * q->e->wild);
}

static bool is_empty(const inquiry *q)
{
    const double *peak = q->e->levels.peak;
    return !q->e->recent.bursts && peak[largest(peak, q->n_rx)] == 0 &&
           say(q, "There is no signal: %s. Check the source.",
               q->e->excerpt->n_samples ? "every sample is zero" : "no samples came");
}

static bool is_too_early(const inquiry *q)
{
    return q->e->in_burst && !q->n_whole && !q->e->recent.headers_failed &&
           say(q, "The cause is unknown, if there is trouble at all: a burst is still arriving.");
}

/* The training of another format can pass for this one's, but the preamble then disagrees. */
static bool preamble_agrees(const inquiry *q)
{
    return q->opening.found && (q->opening.drift < 0.5 || q->opening.misrouted > 0);
}

static bool is_mirrored(const inquiry *q)
{
    return !q->n_whole && q->opening.mirrored &&
           say(q, "I and Q are swapped, so the spectrum is mirrored. Swap them back, or conjugate "
                  "the samples.");
}

static bool is_off_carrier(const inquiry *q)
{
    const double cfo = q->opening.cfo, most = fmax(0.25, 0.5 * q->e->format->info.sps - 1.5);
    /* A switch that cuts the pulses can move their spectrum, as a whole symbol rate would. */
    const double sure = q->opening.misrouted > 0 ? remainder(cfo, 1) : cfo;
    if (q->n_whole || !preamble_agrees(q) || fabs(sure) <= q->e->max_cfo + 0.005)
        return false;
    say(q,
        "The carrier offset is beyond the search: it is %+.3f of the symbol rate. Tune the "
        "receiver %s by that much",
        cfo, cfo > 0 ? "up" : "down");
    const double enough = fmin(ceil(fabs(cfo) * 110) / 100, most);
    return fabs(cfo) <= most ? say(q, ", or set max_cfo=%g.", enough) : say(q, ".");
}

static bool has_other_format(const inquiry *q)
{
    const stim_evidence *e = q->e;
    const bool lively =
        q->preamble.share > 0.6 || q->character.colour > 0.1 || e->levels.contrast > 2;
    if (q->n_whole > e->recent.other_format || !(lively || e->recent.other_format))
        return false;
    const size_t loud = e->levels.loud_start;
    stim_trial_result trial =
        stim_try_formats(e->excerpt, e->format, q->preamble, loud, e->max_cfo);
    /* At another sps, chance can make a faint preamble. */
    if (!trial.stim && q->preamble.share > 0.6 && !preamble_agrees(q))
        trial = stim_try_formats(e->excerpt, e->format, (stim_preamble){0}, loud, e->max_cfo);
    if (!e->recent.other_format && !(trial.stim && (trial.settings[0] || !trial.matched)))
        return false;
    say(q, "The bursts have another format. ");
    if (!trial.matched || !trial.settings[0])
        return say(q, "Give the receiver the transmitter's scheme and code%s%s.",
                   trial.settings[0] ? ", starting with " : "", trial.settings);
    /* Antennas that are interleaved, and read as one, look like a higher sample rate. */
    const int ratio = trial.sps % e->format->info.sps ? 0 : trial.sps / e->format->info.sps;
    say(q, "Try %s", trial.settings);
    return q->n_rx == 1 && ratio > 1 && ratio <= STIM_MAX_ANTENNAS
               ? say(q, ", or n_rx=%d for a raw file of several antennas.", ratio)
               : say(q, ".");
}

static bool clips(const inquiry *q)
{
    const int rx = largest(q->e->levels.clipped, q->n_rx);
    const stim_opening *o = &q->opening;
    /* A tone piles up at its peak by nature, and so does a signal without noise. */
    const bool natural =
        q->character.tone > 0.95 || q->e->all.snr > 3e4 || (o->found && o->signal > 3e4 * o->noise);
    return q->e->levels.clipped[rx] > (q->out->working ? 0.01 : 0.003) && !natural &&
           say(q,
               "The receiver is clipping: %.1f%% of antenna %d's I and Q values are at their "
               "peak. Lower the receive gain, or the transmit gain.",
               100 * q->e->levels.clipped[rx], rx);
}

static bool has_dead_antenna(const inquiry *q)
{
    const stim_packet_means *m = &q->e->all;
    const stim_opening *o = &q->opening;
    const bool counted = m->snr > 0;
    const double *signal = counted ? m->rx_signal : o->rx_signal;
    const double *noise = counted ? m->rx_noise : o->rx_noise;
    const double *sent = counted ? m->tx_signal : o->tx_signal;
    const int n_tx = q->e->format->scheme->n_active, best = largest(signal, q->n_rx);
    if (!counted && !(o->signal > 3 * o->noise))
        return false;
    for (int rx = 0; rx < q->n_rx; rx++)
        if (signal[rx] < signal[best] / 50 && (noise[rx] == 0 || signal[rx] < noise[rx]))
            return say(q,
                       "An antenna is dead: receive antenna %d has next to no signal. Check its "
                       "cable, its port and its gain.",
                       rx);
    for (int tx = 0; tx < n_tx; tx++)
        if (sent[tx] < sent[largest(sent, n_tx)] / 50)
            return say(q,
                       "An antenna is dead: next to nothing comes from transmit antenna %d. "
                       "Check its cable, and its port on the switch or the radio.",
                       tx);
    return false;
}

static bool is_out_of_step(const inquiry *q)
{
    const stim_opening *o = &q->opening;
    if (o->misrouted < 0.05 || q->e->damaged.alike > 0.5)
        return false;
    say(q, "The switch is out of step: ");
    /* With few antennas, the preamble looks the same for a switch that is early or late. */
    if (o->misrouted < 0.9)
        say(q, "about %.0f%% of each symbol leaves from a neighbour's antenna", 100 * o->misrouted);
    else
        say(q, "whole symbols leave from the wrong antenna");
    return say(q, ". Measure the delay with gr_stim calibrate, and give it to the transmitter.");
}

static bool has_twin_inputs(const inquiry *q)
{
    return q->character.coherence > 1 - 1e-6 && q->opening.leftover.coherence > 1 - 1e-4 &&
           q->opening.residual > 1e-3 &&
           say(q, "Two antennas look alike: two of the receiver's inputs carry the same samples, "
                  "noise and all. Check the source's channels and their wiring.");
}

/* A channel that moves leaves much more unexplained far from the training than within it. */
static bool is_unsteady(const inquiry *q)
{
    const stim_opening *o = &q->opening;
    return q->preamble.share > 0.75 && o->drift > fmax(0.1, 2 * fmax(o->residual, o->echo)) &&
           say(q, "The channel changes too fast: it is not the same in the preamble as in the "
                  "training. Look for phase noise or motion, or raise the symbol rate.");
}

static bool say_interference(const inquiry *q, double over_noise)
{
    say(q, "There is interference");
    if (over_noise > 1)
        say(q, ", %ld dB over the noise", decibels(over_noise));
    if (q->out->working)
        return say(q, ". The receiver suppresses it, at some cost in sensitivity.");
    return say(q, ". Move to a free frequency, or add a receive antenna%s.",
               q->e->format->info.soft ? "" : " and a code");
}

/* The receiver takes its own small errors for interference too, so it must be large. */
static bool is_large(const stim_packet_means *m)
{
    return m->interference > fmax(3, 0.3 * m->snr);
}

/* A receiver's filters colour its noise a little. */
static bool looks_like_noise(const inquiry *q)
{
    return !q->opening.found && q->e->levels.contrast < 2.5 && q->character.colour < 0.35 &&
           q->character.coherence < 0.3;
}

static bool training_is_spoilt(const stim_opening *o)
{
    return o->residual > fmax(0.05, 2 * o->echo);
}

/* Noise is neither alike on two antennas nor alike from one moment to another. */
static bool training_shows_interference(const stim_opening *o)
{
    return training_is_spoilt(o) && (o->leftover.coherence > 0.4 || o->leftover.tone > 0.4);
}

/* The receiver also counts a signal's own distortion, but that leaves the training clean. */
static bool has_interference(const inquiry *q)
{
    const stim_opening *o = &q->opening;
    const stim_packet_means *m = q->out->working ? &q->e->all : &q->e->damaged;
    return (training_shows_interference(o) ||
            (is_large(m) && (o->found ? training_is_spoilt(o) : !looks_like_noise(q)))) &&
           say_interference(q, m->interference);
}

static bool has_echoes(const inquiry *q)
{
    const stim_opening *o = &q->opening;
    const double echo = o->echo * o->signal;
    /* Paths at every delay come from errors in the training, and are no echoes. */
    if (o->taps_needed > q->e->format->training.period / 4)
        return false;
    return preamble_agrees(q) && !training_shows_interference(o) && o->echo > 0.02 &&
           echo > 0.7 * o->noise && o->signal < q->n_rx * snr_needed(q) * (echo + o->noise) &&
           say(q,
               "Echoes outlast the prefix: %.0f%% of the signal comes too late. Set n_taps=%d at "
               "both ends, or lower the symbol rate.",
               100 * o->echo, o->taps_needed);
}

/* Lost samples and distortion spoil some frames too, but they add no power. */
static bool has_bursts_of_interference(const inquiry *q)
{
    const double *sent = q->opening.tx_signal;
    const double strongest = sent[largest(sent, q->e->format->scheme->n_active)];
    const double burst_power = q->n_rx * strongest / q->e->format->info.sps;
    return q->e->all.unreliable > 0.02 && burst_power > 0 &&
           q->e->levels.swing > 1.6 * burst_power && say_interference(q, 0);
}

static bool antennas_look_alike(const inquiry *q)
{
    return q->e->damaged.alike > 0.5 &&
           say(q, "Two antennas look alike: the channels from two transmit antennas are nearly the "
                  "same. Check that the switch switches. Move the antennas apart, or give their "
                  "cables different lengths.");
}

static bool is_weak(const inquiry *q)
{
    const stim_opening *o = &q->opening;
    const stim_packet_means *m = &q->e->damaged;
    const int n_tx = q->e->format->scheme->n_active;
    const double *sent = m->snr > 0 ? m->tx_signal : o->tx_signal;
    double snr = m->snr, weakest = INFINITY, mean = 0;
    if (snr == 0 && o->found)
        snr = o->signal / o->noise * used_share(q);
    for (int tx = 0; tx < n_tx; tx++) {
        weakest = fmin(weakest, sent[tx]);
        mean += sent[tx] / n_tx;
    }
    /* If the gaps between bursts are far quieter than that SNR says, it is not noise. */
    if (q->e->levels.contrast > 4 + 8 * snr / q->e->format->info.sps)
        return false;
    /* Any format's header is readable with 7 dB from all antennas together. */
    const double needed = q->n_whole ? snr_needed(q) : 5.0 / q->n_rx;
    if (snr > 0 && snr / used_share(q) * weakest / mean < needed)
        say(q, "The signal is too weak: its SNR is %ld dB.", decibels(snr));
    else if (snr == 0 && q->character.pulsing > 0 && q->character.pulsing < 0.2 &&
             q->character.colour < 0.25 && q->character.coherence < 0.3)
        say(q, "The signal is too weak: pulses at the symbol rate barely show in the noise.");
    else
        return false;
    return say(q, " Raise the gain or move the antennas closer%s.",
               q->e->format->info.soft ? "" : ", or set fec=ra at both ends");
}

/* With no opening in sight, there is only the kind of signal to go by. */
static bool is_drowned(const inquiry *q)
{
    const stim_character *c = &q->character;
    if (q->opening.found)
        return false;
    if (c->tone > 0.3)
        return say(q,
                   "There is interference: a tone at %+.2f symbol rates from the carrier. "
                   "Move to a free frequency.",
                   c->centre);
    return c->coherence > 0.5 && c->pulsing < 0.1 && c->colour < 0.5 &&
           say(q, "There is interference: noise from one direction. "
                  "Move to a free frequency.");
}

static bool is_only_noise(const inquiry *q)
{
    return !q->n_whole && looks_like_noise(q) && q->character.pulsing == 0 &&
           say(q, "There is no signal, only noise. Check that the transmitter runs, and check the "
                  "frequency, the cables and the gains.");
}

static bool is_unknown(const inquiry *q)
{
    say(q, "The cause is unknown. ");
    if (q->n_whole)
        return say(
            q, "Headers are sound and the signal is strong, but payloads are damaged or cut off. "
               "Look for lost samples, an overdriven amplifier, bursts of interference, another "
               "constellation, or a detector that needs more antennas.");
    if (q->opening.found || q->preamble.share > 0.8)
        return say(q, "Preambles show, but no header is readable. Compare the two ends' "
                      "formats and sample rates.");
    return say(q,
               "There is a signal, but no burst shows in it. It may have another sample rate, or "
               "not be STIM.");
}

static bool is_fine(const inquiry *q)
{
    return say(q, "Packets arrive, at an SNR of %ld dB.", decibels(q->e->all.snr));
}

typedef struct {
    const char *cause;
    bool (*holds)(const inquiry *q); /* and if so, it says why */
} check;

/* In order: a fault that can make others' evidence stands before them. The last always holds. */
static const check while_working[] = {
    {"clipping", clips},
    {"dead_antenna", has_dead_antenna},
    {"echoes", has_echoes},
    {"interference", has_interference},
    {"interference", has_bursts_of_interference},
    {"ok", is_fine},
};
static const check while_failing[] = {
    {"bad_samples", has_bad_samples},
    {"no_signal", is_empty},
    {"unknown", is_too_early},
    {"swapped_iq", is_mirrored},
    {"carrier_offset", is_off_carrier},
    {"other_format", has_other_format},
    {"clipping", clips},
    {"dead_antenna", has_dead_antenna},
    {"switch_timing", is_out_of_step},
    {"antennas_alike", has_twin_inputs},
    {"unsteady", is_unsteady},
    {"echoes", has_echoes},
    {"interference", has_interference},
    {"antennas_alike", antennas_look_alike},
    {"interference", has_bursts_of_interference},
    {"interference", is_drowned},
    {"weak", is_weak},
    {"no_signal", is_only_noise},
    {"unknown", is_unknown},
};

void stim_diagnose(const stim_evidence *e, stim_diagnosis *out)
{
    const stim_counters *c = &e->recent;
    const uint64_t n_ended = c->packets + c->crcs_failed + c->headers_failed;
    inquiry q = {e, out, e->excerpt->n_rx, .n_whole = c->packets + c->crcs_failed};
    out->working = c->packets > 0 && 10 * c->packets >= 9 * n_ended;
    out->text[0] = 0;
    if (!out->working || is_large(&e->all)) {
        stim_pool *pool = stim_object_new(sizeof *pool);
        q.character = stim_measure_character(e->excerpt, e->format->info.sps);
        if (pool) {
            q.preamble = stim_find_preamble(e->excerpt, e->format, pool);
            q.opening = stim_examine_opening(e->excerpt, e->format, q.preamble, pool);
        }
        stim_object_free(pool);
    }
    const check *row = out->working ? while_working : while_failing;
    while (!row->holds(&q))
        row++;
    out->cause = row->cause;
    if (c->packets && row->holds != is_fine)
        say(&q, " Even so, %.0f%% of the packets arrive.",
            100.0 * (double)c->packets / (double)n_ended);
}
