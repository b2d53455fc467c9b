/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/decoding_loop.h"

#include "burst/codec.h"

/* A detector's soft bits come from the best frames alone (max-log), and are too sure of themselves.
 * Scaling them down gains 0.2 dB. OFDM's are nearly exact, and are left as they are. */
static const float detector_weight = 0.85F;

/* The loop has stalled after this many passes that lower the expected errors by less than that. */
enum { MOST_IDLE_PASSES = 3 };
static const float least_gain = 0.01F;

struct stim_loop {
    stim_pool pool;
    const stim_code *code;
    stim_codec *codec;
    float weight;                 /* of the detector's soft bits */
    float *llr, *prior, *beliefs; /* from the detector, from the decoder, and their sum */

    size_t n_places;
    int most_passes, n_passes, n_tries;
    bool decoded;
    float least_errors; /* that the decoder has expected, as a share of the coded bits */
    int idle_passes;    /* since that last fell */
};

stim_status stim_loop_create(const stim_format *format, stim_loop **loop)
{
    *loop = NULL;
    stim_loop *l = stim_object_new(sizeof *l);
    if (!l)
        return stim_no_memory();
    const size_t most = stim_places_of(format, STIM_MAX_PAYLOAD);
    l->code = format->code;
    l->weight = format->info.scheme->is_ofdm ? 1 : detector_weight;
    l->llr = STIM_TAKE(&l->pool, float, most);
    l->prior = STIM_TAKE(&l->pool, float, most);
    l->beliefs = STIM_TAKE(&l->pool, float, most);
    const stim_status status =
        l->pool.failed ? stim_no_memory() : stim_codec_create(format, &l->codec);
    if (status == STIM_OK)
        *loop = l;
    else
        stim_loop_destroy(l);
    return status;
}

void stim_loop_destroy(stim_loop *loop)
{
    if (loop)
        stim_codec_destroy(loop->codec);
    stim_object_free(loop);
}

void stim_loop_begin(stim_loop *l, size_t length, int passes)
{
    l->n_places = stim_codec_begin(l->codec, length);
    l->most_passes = passes > 0 ? passes : STIM_LOOP_DEFAULT_PASSES;
    l->n_passes = l->n_tries = l->idle_passes = 0;
    l->decoded = false;
    l->least_errors = 1;
}

bool stim_loop_try_hard(stim_loop *l, const uint8_t *bits)
{
    if (l->n_tries == STIM_LOOP_MOST_TRIES)
        return false;
    l->n_tries++;
    return l->decoded = stim_codec_try_hard(l->codec, bits);
}

/* Whether the passes have stopped lowering the errors that the decoder expects. */
static bool has_stalled(stim_loop *l)
{
    const float errors = stim_codec_expected_errors(l->codec);
    l->idle_passes = errors < (1 - least_gain) * l->least_errors ? 0 : l->idle_passes + 1;
    if (l->idle_passes == 0)
        l->least_errors = errors;
    return l->idle_passes >= MOST_IDLE_PASSES;
}

stim_loop_verdict stim_loop_pass(stim_loop *l, stim_detector *detector, const stim_frames *frames)
{
    if (l->n_tries == STIM_LOOP_MOST_TRIES)
        return STIM_LOOP_STALLED;
    const bool feeds_back =
        l->code->iterations > 0 && stim_detector_describe(detector)->takes_priors;
    stim_detect_extrinsic(detector, frames, feeds_back && l->n_passes > 0 ? l->prior : NULL,
                          l->llr);
    l->n_passes++;
    l->n_tries++;
    const bool last =
        !feeds_back || l->n_passes >= l->most_passes || l->n_tries == STIM_LOOP_MOST_TRIES;
    const int iterations = last ? STIM_MOST_ITERATIONS : l->code->iterations;
    l->decoded = stim_codec_run(l->codec, l->llr, l->weight, iterations);
    if (l->decoded)
        return STIM_LOOP_DECODED;
    stim_codec_extrinsic(l->codec, l->prior);
    return last || has_stalled(l) ? STIM_LOOP_STALLED : STIM_LOOP_GO_ON;
}

const float *stim_loop_beliefs(stim_loop *l)
{
    if (l->decoded)
        stim_codec_sent(l->codec, l->beliefs);
    else
        for (size_t i = 0; i < l->n_places; i++)
            l->beliefs[i] = l->weight * l->llr[i] + l->prior[i];
    return l->beliefs;
}

const uint8_t *stim_loop_payload(const stim_loop *loop)
{
    return stim_codec_payload(loop->codec);
}

int stim_loop_passes(const stim_loop *loop)
{
    return loop->n_passes;
}
