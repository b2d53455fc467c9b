/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Packets through a known channel and the decoding loop, for the tests in C. */
#ifndef STIM_TESTS_CODED_LINK_H
#define STIM_TESTS_CODED_LINK_H

#include "burst/format.h"
#include "receive/decoding_loop.h"
#include "simd/random.h"

#include <stdio.h>
#include <stdlib.h>
#include <stimphy/channel.h>
#include <string.h>

#define REQUIRE(fact) require(fact, #fact, __LINE__)

static inline void require(bool holds, const char *fact, int line)
{
    if (!holds) {
        fprintf(stderr, "line %d: %s does not hold\n", line, fact);
        abort();
    }
}

typedef struct {
    stim_pool pool;
    stim_scheme *scheme;
    stim_format *format;
    stim_codec *codec;
    stim_channel *channel;
    stim_detector *detector;
    stim_loop *loop;
    int n_rx;
    size_t length, n_places;
    uint64_t n_sent;

    uint8_t payload[STIM_MAX_PAYLOAD];
    uint8_t *bits, *antennas[2];
    stim_complex *symbols[2], *x, *framed, *y, *h;
    double noise_var;
    stim_frames frames;
} coded_link;

static const stim_scheme_config default_scheme = {
    .n_tx = 2, .n_slots = 8, .n_used = 7, .n_taps = 2, .modulation = "qam4"};

static inline coded_link *link_create(const stim_scheme_config *config, const char *fec,
                                      const char *code_rate, int n_rx, size_t length)
{
    coded_link *l = stim_object_new(sizeof *l);
    REQUIRE(l && stim_scheme_create(config, &l->scheme) == STIM_OK);
    REQUIRE(!stim_format_create_with_rate(l->scheme, 4, "hann", fec, code_rate, &l->format));
    REQUIRE(!stim_codec_create(l->format, &l->codec) && !stim_loop_create(l->format, &l->loop));
    REQUIRE(!stim_channel_create(l->scheme, n_rx, 1, &l->channel));
    REQUIRE(!stim_detector_create(l->scheme, n_rx, "auto", &l->detector));
    const size_t n_frames = stim_size_of(l->format, length).n_frames;
    const size_t n_symbols = n_frames * l->format->scheme->frame_length;
    stim_channel_set_hold(l->channel, n_frames);
    l->n_rx = n_rx;
    l->length = length;
    l->n_places = stim_places_of(l->format, length);
    l->bits = STIM_TAKE(&l->pool, uint8_t, l->n_places);
    for (int i = 0; i < 2; i++) {
        l->antennas[i] = STIM_TAKE(&l->pool, uint8_t, n_symbols);
        l->symbols[i] = STIM_TAKE(&l->pool, stim_complex, n_symbols);
    }
    l->x = STIM_TAKE(&l->pool, stim_complex, n_symbols * config->n_tx);
    l->framed = STIM_TAKE(&l->pool, stim_complex, n_symbols * n_rx);
    l->y = STIM_TAKE(&l->pool, stim_complex, n_symbols * n_rx);
    l->h = STIM_TAKE(&l->pool, stim_complex, n_frames * config->n_taps * n_rx * config->n_tx);
    REQUIRE(!l->pool.failed);
    l->frames =
        (stim_frames){.n_frames = n_frames, .y = l->y, .h = l->h, .noise_var = &l->noise_var};
    return l;
}

static inline void link_destroy(coded_link *l)
{
    stim_loop_destroy(l->loop);
    stim_detector_destroy(l->detector);
    stim_channel_destroy(l->channel);
    stim_codec_destroy(l->codec);
    stim_format_destroy(l->format);
    stim_scheme_destroy(l->scheme);
    stim_object_free(l);
}

/* Fills `payload`, `bits` and `frames` with the next packet. */
static inline void link_send(coded_link *l, double snr_db)
{
    const stim_scheme_info *s = l->format->scheme;
    const size_t n = l->frames.n_frames;
    uint8_t resting = 0;
    l->n_sent++;
    for (size_t i = 0; i < l->length; i++)
        l->payload[i] = (uint8_t)stim_random_key(l->n_sent, i);
    stim_encode(l->codec, l->payload, l->length, l->bits);
    stim_map(l->scheme, l->bits, n, l->symbols[0], l->antennas[0], &resting);
    stim_add_prefix(l->scheme, l->symbols[0], l->antennas[0], n, l->symbols[1], l->antennas[1],
                    &resting);
    stim_complex *streams[STIM_MAX_ANTENNAS];
    for (int tx = 0; tx < s->n_tx; tx++)
        streams[tx] = l->x + tx;
    stim_switch(l->scheme, l->symbols[1], l->antennas[1], n * s->frame_length, 1, streams, s->n_tx);
    l->noise_var = stim_channel_noise_var(l->channel, snr_db);
    stim_channel_execute(l->channel, l->x, n, l->noise_var, l->framed, l->h);
    stim_remove_prefix(l->scheme, l->framed, n, l->n_rx, l->y);
}

/* Whether the loop decodes the packet. A wrong packet that passes for right ends the program. */
static inline bool link_receive(coded_link *l, int passes)
{
    stim_loop_verdict verdict = STIM_LOOP_GO_ON;
    stim_loop_begin(l->loop, l->length, passes);
    while (verdict == STIM_LOOP_GO_ON)
        verdict = stim_loop_pass(l->loop, l->detector, &l->frames);
    REQUIRE(verdict == STIM_LOOP_STALLED ||
            memcmp(stim_loop_payload(l->loop), l->payload, l->length) == 0);
    return verdict == STIM_LOOP_DECODED;
}

#endif
