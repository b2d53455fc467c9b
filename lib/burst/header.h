/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The header: version, length, a check of the format and a CRC, coded and sent as BPSK. */
#ifndef STIM_BURST_HEADER_H
#define STIM_BURST_HEADER_H

#include "burst/format.h"
#include "code/convolutional.h"

enum { STIM_HEADER_PLAIN_BITS = 42 };

typedef enum { STIM_HEADER_SOUND, STIM_HEADER_DAMAGED, STIM_HEADER_FOREIGN } stim_header_verdict;

/* Writes the bits of the header's frames. */
void stim_header_encode(const stim_format *format, size_t length, uint8_t *bits);

/* A sound header's length is always in range: its field has no room for any other. */
stim_header_verdict stim_header_decode(const stim_format *format, stim_viterbi *viterbi,
                                       const float *llr, size_t *length);

#endif
