/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The transmit stages in a row. */
#include "burst/format.h"

#include <stimphy/transmitter.h>
#include <string.h>

typedef struct {
    stim_complex *symbols;
    uint8_t *antennas;
} chain;

struct stim_transmitter {
    stim_pool pool;
    const stim_format *format;
    stim_codec *codec;
    uint8_t *bits;
    chain burst; /* holds the mapper's output until the framer has read it */
    chain framed;
};

static chain take_chain(stim_pool *pool, size_t n)
{
    return (chain){STIM_TAKE(pool, stim_complex, n), STIM_TAKE(pool, uint8_t, n)};
}

stim_status stim_transmitter_create(const stim_format *format, stim_transmitter **transmitter)
{
    *transmitter = NULL;
    stim_transmitter *t = stim_object_new(sizeof *t);
    if (!t)
        return stim_no_memory();
    const stim_burst_size most = stim_size_of(format, STIM_MAX_PAYLOAD);
    t->format = stim_format_retain(format);
    t->bits = STIM_TAKE(&t->pool, uint8_t, most.n_frames * format->scheme->bits_per_frame);
    t->burst = take_chain(&t->pool, most.n_symbols);
    t->framed = take_chain(&t->pool, most.n_frames * format->scheme->frame_length);
    if (stim_codec_create(format, &t->codec) != STIM_OK || t->pool.failed) {
        stim_transmitter_destroy(t);
        return stim_no_memory();
    }
    *transmitter = t;
    return STIM_OK;
}

void stim_transmitter_destroy(stim_transmitter *transmitter)
{
    if (transmitter) {
        stim_codec_destroy(transmitter->codec);
        stim_format_release(transmitter->format);
    }
    stim_object_free(transmitter);
}

static stim_status build(stim_transmitter *t, const uint8_t *payload, size_t length,
                         stim_burst_size *size)
{
    const stim_scheme *scheme = t->format->info.scheme;
    uint8_t mapper_rest = 0, framer_rest = 0;
    STIM_TRY(stim_format_burst_size(t->format, length, size));
    STIM_TRY(stim_encode(t->codec, payload, length, t->bits));
    stim_map(scheme, t->bits, size->n_frames, t->burst.symbols, t->burst.antennas, &mapper_rest);
    stim_limit_peaks(scheme, t->burst.symbols, size->n_frames * scheme->info.n_slots);
    stim_add_prefix(scheme, t->burst.symbols, t->burst.antennas, size->n_frames, t->framed.symbols,
                    t->framed.antennas, &framer_rest);
    return stim_build_burst(t->format, length, t->framed.symbols, t->framed.antennas,
                            t->burst.symbols, t->burst.antennas);
}

stim_status stim_transmit_symbols(stim_transmitter *t, const uint8_t *payload, size_t length,
                                  const stim_complex **symbols, const uint8_t **antennas)
{
    stim_burst_size size;
    *symbols = t->burst.symbols;
    *antennas = t->burst.antennas;
    return build(t, payload, length, &size);
}

STIM_INLINE void repeat(size_t sps, const uint8_t *restrict in, size_t n, uint8_t *restrict out)
{
    for (size_t symbol = 0; symbol < n; symbol++)
        for (size_t i = 0; i < sps; i++)
            out[symbol * sps + i] = in[symbol];
}

stim_status stim_transmit(stim_transmitter *t, const uint8_t *payload, size_t length,
                          stim_complex *samples, uint8_t *antennas)
{
    stim_burst_size size;
    STIM_TRY(build(t, payload, length, &size));
    STIM_TRY(stim_shape(t->format, t->burst.symbols, size.n_symbols, samples));
    if (t->format->info.sps == 4)
        repeat(4, t->burst.antennas, size.n_symbols, antennas);
    else
        repeat(t->format->info.sps, t->burst.antennas, size.n_symbols, antennas);
    return STIM_OK;
}

stim_status stim_transmit_split(stim_transmitter *t, const uint8_t *payload, size_t length,
                                stim_complex *samples)
{
    stim_burst_size size;
    STIM_TRY(build(t, payload, length, &size));
    stim_complex *streams[STIM_MAX_ANTENNAS];
    for (int tx = 0; tx < t->format->scheme->n_tx; tx++)
        streams[tx] = samples + tx;
    return stim_shape_split(t->format, t->burst.symbols, t->burst.antennas, size.n_symbols, 0,
                            size.n_symbols, streams, t->format->scheme->n_tx);
}
