/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/crc.h"

void stim_crc_init(stim_crc *crc)
{
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t rest = byte;
        for (int bit = 0; bit < 8; bit++)
            rest = rest >> 1 ^ (rest & 1 ? 0xEDB88320U : 0);
        crc->table[byte] = rest;
    }
}

uint32_t stim_crc32(const stim_crc *crc, const uint8_t *bytes, size_t length)
{
    uint32_t rest = 0xFFFFFFFFU;
    for (size_t i = 0; i < length; i++)
        rest = crc->table[(rest ^ bytes[i]) & 0xFF] ^ rest >> 8;
    return ~rest;
}
