/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The CRC-32 of zlib and Ethernet. */
#ifndef STIM_CODE_CRC_H
#define STIM_CODE_CRC_H

#include "base/support.h"

enum { STIM_CRC_BYTES = 4 };

typedef struct {
    uint32_t table[256];
} stim_crc;

void stim_crc_init(stim_crc *crc);
uint32_t stim_crc32(const stim_crc *crc, const uint8_t *bytes, size_t length);

#endif
