/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The codec's steps, for the detect-and-decode loop.
 *
 * A packet's frames have places for its coded bits and for some padding. The arrays here have a
 * value for each place, as it is sent: interleaved and scrambled. */
#ifndef STIM_BURST_CODEC_H
#define STIM_BURST_CODEC_H

#include "burst/format.h"

/* Starts on a packet whose length is in range. Returns the number of places. */
size_t stim_codec_begin(stim_codec *codec, size_t length);

/* Takes hard bits as they stand, and says whether the CRC holds. */
bool stim_codec_try_hard(stim_codec *codec, const uint8_t *bits);

/* Runs the soft decoder on weight x llr, and says whether the CRC holds. After the packet's first
 * run, a decoder that iterates goes on from where it stopped. */
bool stim_codec_run(stim_codec *codec, const float *llr, float weight, int iterations);

/* After a run: what the code says of each place, from all the others. */
void stim_codec_extrinsic(const stim_codec *codec, float *prior);

/* After a run: the share of the coded bits that the decoder itself expects to be wrong. */
float stim_codec_expected_errors(const stim_codec *codec);

/* The payload of the latest try or run. */
const uint8_t *stim_codec_payload(const stim_codec *codec);

/* Sure soft bits for that payload. */
void stim_codec_sent(stim_codec *codec, float *llr);

#endif
