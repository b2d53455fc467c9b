/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst/header.h"

enum { LENGTH_BITS = 12, CHECK_BITS = 10, CRC_BITS = 16 };

_Static_assert(STIM_MAX_PAYLOAD == 1 << LENGTH_BITS, "every length field must be a valid length");

static size_t bits_of_header(const stim_format *f)
{
    return STIM_HEADER_FRAMES * (size_t)f->header_scheme->info.bits_per_frame;
}

static uint64_t with_crc(const stim_format *f, uint32_t fields)
{
    const uint8_t bytes[] = {fields >> 24, fields >> 16 & 0xFF, fields >> 8 & 0xFF, fields & 0xFF};
    return (uint64_t)fields << CRC_BITS | (stim_crc32(&f->crc, bytes, sizeof bytes) & 0xFFFF);
}

static uint32_t fields_for(const stim_format *f, size_t length)
{
    return (STIM_AIR_VERSION << LENGTH_BITS | (uint32_t)(length - 1)) << CHECK_BITS | f->check;
}

void stim_header_encode(const stim_format *f, size_t length, uint8_t *bits)
{
    const uint64_t word = with_crc(f, fields_for(f, length));
    uint8_t plain[STIM_HEADER_PLAIN_BITS];
    for (int i = 0; i < STIM_HEADER_PLAIN_BITS; i++)
        plain[i] = word >> (STIM_HEADER_PLAIN_BITS - 1 - i) & 1;
    stim_convolve_bits(plain, sizeof plain, bits, bits_of_header(f));
    for (size_t i = 0; i < bits_of_header(f); i++)
        bits[i] ^= f->scrambler[i];
}

stim_header_verdict stim_header_decode(const stim_format *f, stim_viterbi *viterbi,
                                       const float *llr, size_t *length)
{
    uint8_t plain[STIM_HEADER_PLAIN_BITS];
    stim_viterbi_decode(viterbi, llr, f->scrambler, bits_of_header(f), plain, sizeof plain);
    uint64_t word = 0;
    for (int i = 0; i < STIM_HEADER_PLAIN_BITS; i++)
        word = word << 1 | plain[i];
    const uint32_t fields = (uint32_t)(word >> CRC_BITS);
    if (with_crc(f, fields) != word)
        return STIM_HEADER_DAMAGED;
    *length = (fields >> CHECK_BITS) % STIM_MAX_PAYLOAD + 1;
    return fields == fields_for(f, *length) ? STIM_HEADER_SOUND : STIM_HEADER_FOREIGN;
}
