/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A payload, then its CRC-32, through the code, the interleaver and the scrambler. */
#include "burst/codec.h"

#include "code/interleaver.h"
#include "code/scrambler.h"
#include "code/soft_bits.h"

#include <string.h>

enum { MOST_BYTES = STIM_MAX_PAYLOAD + STIM_CRC_BYTES };

struct stim_codec {
    stim_pool pool;
    const stim_format *format;
    const stim_code *code;
    void *coder; /* what the code's `create` gave */
    const stim_soft_bit_kernels *kernels;

    size_t length, n_data, n_coded, n_places;
    bool afresh;
    /* These follow the order of the coded bits, with the padding last. */
    uint32_t *places;
    uint8_t *flips; /* the scrambler's bit at that place */
    uint8_t *coded;
    float *llr, *extrinsic;

    float *received; /* hard bits as soft ones, by place */
    uint8_t bytes[MOST_BYTES];
    uint8_t data[STIM_MOST_DATA_BITS + STIM_CODE_PADDING];
};

static stim_status init(stim_codec *c)
{
    const stim_format *f = c->format;
    const size_t most = stim_places_of(f, STIM_MAX_PAYLOAD) + STIM_CODE_PADDING;
    stim_simd path = STIM_GENERIC;
    STIM_TRY(stim_simd_choose(&path));
    c->code = f->code;
    c->coder = c->code->create ? c->code->create(f->rate, path, &c->pool) : NULL;
    c->kernels = STIM_PICK(path, stim_soft_bits);
    c->places = STIM_TAKE(&c->pool, uint32_t, most);
    c->flips = STIM_TAKE(&c->pool, uint8_t, most);
    c->coded = STIM_TAKE(&c->pool, uint8_t, most);
    c->llr = STIM_TAKE(&c->pool, float, most);
    c->extrinsic = STIM_TAKE(&c->pool, float, most);
    c->received = STIM_TAKE(&c->pool, float, most);
    return stim_pool_status(&c->pool);
}

stim_status stim_codec_create(const stim_format *format, stim_codec **codec)
{
    *codec = NULL;
    stim_codec *c = stim_object_new(sizeof *c);
    if (!c)
        return stim_no_memory();
    c->format = stim_format_retain(format);
    const stim_status status = init(c);
    if (status == STIM_OK)
        *codec = c;
    else
        stim_codec_destroy(c);
    return status;
}

void stim_codec_destroy(stim_codec *codec)
{
    if (codec)
        stim_format_release(codec->format);
    stim_object_free(codec);
}

size_t stim_codec_begin(stim_codec *c, size_t length)
{
    c->afresh = true;
    if (length == c->length)
        return c->n_places;
    c->length = length;
    c->n_data = 8 * (length + STIM_CRC_BYTES);
    c->n_coded = c->code->coded_bits(c->format->rate, c->n_data);
    const size_t n = c->n_places = stim_places_of(c->format, length);
    if (c->code->interleave)
        c->code->interleave(c->places, n);
    else
        for (size_t i = 0; i < n; i++)
            c->places[i] = (uint32_t)i;
    stim_deinterleave(c->places, c->format->scrambler, n, c->flips);
    return n;
}

static stim_status begin_checked(stim_codec *c, size_t length)
{
    stim_burst_size size;
    STIM_TRY(stim_format_burst_size(c->format, length, &size));
    stim_codec_begin(c, length);
    return STIM_OK;
}

/* One multiplication moves eight bits between a byte and eight bytes, the most significant first.
 */
#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "libstimphy needs a little-endian CPU"
#endif
static const uint64_t spread = 0x8040201008040201U, low_bits = 0x0101010101010101U;

static void unpack(const uint8_t *bytes, size_t n_bytes, uint8_t *bits)
{
    for (size_t i = 0; i < n_bytes; i++) {
        const uint64_t word = bytes[i] * spread >> 7 & low_bits;
        memcpy(bits + 8 * i, &word, sizeof word);
    }
}

static void pack(const uint8_t *bits, size_t n_bytes, uint8_t *bytes)
{
    for (size_t i = 0; i < n_bytes; i++) {
        uint64_t word;
        memcpy(&word, bits + 8 * i, sizeof word);
        bytes[i] = (uint8_t)((word & low_bits) * spread >> 56);
    }
}

/* From the data bits to the scrambled coded bits and padding, before the interleaver. */
static void encode_data(stim_codec *c, uint8_t *coded)
{
    c->code->encode(c->coder, c->data, c->n_data, coded);
    memset(coded + c->n_coded, 0, c->n_places - c->n_coded);
    stim_scramble(c->flips, coded, c->n_places, coded);
}

stim_status stim_encode(stim_codec *c, const uint8_t *payload, size_t length, uint8_t *bits)
{
    STIM_TRY(begin_checked(c, length));
    const uint32_t crc = stim_crc32(&c->format->crc, payload, length);
    unpack(payload, length, c->data);
    unpack((const uint8_t *)&crc, STIM_CRC_BYTES, c->data + 8 * length);
    encode_data(c, c->code->interleave ? c->coded : bits);
    if (c->code->interleave)
        stim_interleave(c->places, c->coded, c->n_places, bits);
    return STIM_OK;
}

static bool crc_holds(stim_codec *c)
{
    pack(c->data, c->length + STIM_CRC_BYTES, c->bytes);
    const uint32_t crc = stim_crc32(&c->format->crc, c->bytes, c->length);
    return memcmp(&crc, c->bytes + c->length, STIM_CRC_BYTES) == 0;
}

const uint8_t *stim_codec_payload(const stim_codec *codec)
{
    return codec->bytes;
}

bool stim_codec_try_hard(stim_codec *c, const uint8_t *bits)
{
    const size_t n = c->code->invert ? c->n_coded : c->n_data;
    uint8_t *coded = c->code->invert ? c->coded : c->data;
    if (c->code->interleave)
        stim_deinterleave(c->places, bits, n, coded);
    stim_scramble(c->flips, c->code->interleave ? coded : bits, n, coded);
    if (c->code->invert)
        c->code->invert(coded, c->n_data, c->data);
    return crc_holds(c);
}

bool stim_codec_run(stim_codec *c, const float *llr, float weight, int iterations)
{
    const uint64_t saved = stim_flush_denormals();
    c->kernels->gather(llr, weight, c->places, c->flips, c->n_coded, c->llr);
    c->code->decode(c->coder, c->n_data,
                    &(stim_decoding){c->llr, c->afresh, iterations, c->extrinsic, c->data});
    stim_restore_denormals(saved);
    c->afresh = false;
    return crc_holds(c);
}

void stim_codec_extrinsic(const stim_codec *c, float *prior)
{
    c->kernels->scatter(c->extrinsic, c->places, c->flips, c->n_coded, prior);
    for (size_t i = c->n_coded; i < c->n_places; i++)
        prior[c->places[i]] = c->flips[i] ? STIM_SURE_LLR : -STIM_SURE_LLR;
}

float stim_codec_expected_errors(const stim_codec *c)
{
    return c->kernels->expected_errors(c->llr, c->extrinsic, c->n_coded) / (float)c->n_coded;
}

void stim_codec_sent(stim_codec *c, float *llr)
{
    encode_data(c, c->coded);
    for (size_t i = 0; i < c->n_places; i++)
        llr[c->places[i]] = (float)(2 * c->coded[i] - 1) * STIM_SURE_LLR;
}

stim_status stim_decode(stim_codec *c, const uint8_t *bits, size_t length, uint8_t *payload,
                        bool *crc_ok)
{
    const float hard_llr = 3.5F; /* of a bit that is wrong 3 times in 100 */
    STIM_TRY(begin_checked(c, length));
    *crc_ok = stim_codec_try_hard(c, bits);
    if (*crc_ok || !c->format->info.soft) {
        memcpy(payload, c->bytes, length);
        return STIM_OK;
    }
    for (size_t i = 0; i < c->n_places; i++)
        c->received[i] = bits[i] & 1 ? hard_llr : -hard_llr;
    return stim_decode_soft(c, c->received, length, payload, crc_ok);
}

stim_status stim_decode_soft(stim_codec *c, const float *llr, size_t length, uint8_t *payload,
                             bool *crc_ok)
{
    STIM_TRY(begin_checked(c, length));
    if (c->code->decide) {
        c->code->decide(c->coder, llr, c->format->scrambler, c->n_places, c->data, c->n_data);
        *crc_ok = crc_holds(c);
    } else {
        *crc_ok = stim_codec_run(c, llr, 1, STIM_MOST_ITERATIONS);
    }
    memcpy(payload, c->bytes, length);
    return STIM_OK;
}
