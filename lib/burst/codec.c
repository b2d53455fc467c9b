/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A payload, then its CRC-32, through the FEC and the scrambler. */
#include "burst/format.h"
#include "code/convolutional.h"

#include <string.h>

enum { MOST_BYTES = STIM_MAX_PAYLOAD + STIM_CRC_BYTES };

struct stim_codec {
    stim_pool pool;
    const stim_format *format;
    stim_viterbi viterbi;
    float *llr; /* hard bits as soft ones, for the Viterbi decoder */
    uint8_t bytes[MOST_BYTES];
    uint8_t plain[8 * MOST_BYTES];
};

static size_t bits_of(const stim_format *f, stim_burst_size size)
{
    return size.n_frames * (size_t)f->scheme->bits_per_frame;
}

stim_status stim_codec_create(const stim_format *format, stim_codec **codec)
{
    stim_codec *c = *codec = stim_object_new(sizeof *c);
    if (!c)
        return stim_no_memory();
    c->format = stim_format_retain(format);
    if (format->info.soft) {
        stim_viterbi_init(&c->viterbi, sizeof c->plain, &c->pool);
        c->llr =
            STIM_TAKE(&c->pool, float, bits_of(format, stim_size_of(format, STIM_MAX_PAYLOAD)));
    }
    if (c->pool.failed) {
        stim_codec_destroy(c);
        *codec = NULL;
        return stim_no_memory();
    }
    return STIM_OK;
}

void stim_codec_destroy(stim_codec *codec)
{
    if (codec)
        stim_format_release(codec->format);
    stim_object_free(codec);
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

static void scramble(const stim_format *f, const uint8_t *in, size_t n, uint8_t *out)
{
    const uint8_t *scrambler = f->scrambler;
    for (size_t i = 0; i < n; i++)
        out[i] = in[i] ^ scrambler[i];
}

stim_status stim_encode(stim_codec *c, const uint8_t *payload, size_t length, uint8_t *bits)
{
    stim_burst_size size;
    STIM_TRY(stim_format_burst_size(c->format, length, &size));
    const size_t n_plain = 8 * (length + STIM_CRC_BYTES), n_bits = bits_of(c->format, size);
    const uint32_t crc = stim_crc32(c->format, payload, length);
    uint8_t *plain = c->format->info.soft ? c->plain : bits;
    unpack(payload, length, plain);
    unpack((const uint8_t *)&crc, STIM_CRC_BYTES, plain + 8 * length);
    if (c->format->info.soft)
        stim_convolve_bits(plain, n_plain, bits, n_bits);
    else
        memset(bits + n_plain, 0, n_bits - n_plain);
    scramble(c->format, bits, n_bits, bits);
    return STIM_OK;
}

static bool deliver(stim_codec *c, size_t length, uint8_t *payload)
{
    const uint8_t *bytes = c->bytes;
    pack(c->plain, length + STIM_CRC_BYTES, c->bytes);
    memcpy(payload, bytes, length);
    const uint32_t crc = stim_crc32(c->format, bytes, length);
    return memcmp(&crc, bytes + length, STIM_CRC_BYTES) == 0;
}

stim_status stim_decode(stim_codec *c, const uint8_t *bits, size_t length, uint8_t *payload,
                        bool *crc_ok)
{
    stim_burst_size size;
    STIM_TRY(stim_format_burst_size(c->format, length, &size));
    if (c->format->info.soft) {
        for (size_t i = 0; i < bits_of(c->format, size); i++)
            c->llr[i] = bits[i] & 1 ? 1 : -1;
        return stim_decode_soft(c, c->llr, length, payload, crc_ok);
    }
    scramble(c->format, bits, 8 * (length + STIM_CRC_BYTES), c->plain);
    *crc_ok = deliver(c, length, payload);
    return STIM_OK;
}

stim_status stim_decode_soft(stim_codec *c, const float *llr, size_t length, uint8_t *payload,
                             bool *crc_ok)
{
    stim_burst_size size;
    STIM_TRY(stim_format_burst_size(c->format, length, &size));
    const size_t n_plain = 8 * (length + STIM_CRC_BYTES);
    const uint8_t *scrambler = c->format->scrambler;
    if (c->format->info.soft)
        stim_viterbi_decode(&c->viterbi, llr, scrambler, bits_of(c->format, size), c->plain,
                            n_plain);
    else
        for (size_t i = 0; i < n_plain; i++)
            c->plain[i] = (llr[i] > 0) ^ scrambler[i];
    *crc_ok = deliver(c, length, payload);
    return STIM_OK;
}
