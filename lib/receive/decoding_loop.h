/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The detect-and-decode loop, on the frames of one packet whose channel is known.
 *
 *   frames > detector > soft bits > decoder > payload, if the CRC holds
 *               ^______ priors _______|
 *
 * Each side tells the other only what it has added (its extrinsic values). A loop takes its memory
 * when it is created, and serves one thread. docs/codes.md describes it. */
#ifndef STIM_RECEIVE_DECODING_LOOP_H
#define STIM_RECEIVE_DECODING_LOOP_H

#include <stimphy/detector.h>
#include <stimphy/packet.h>

enum {
    /* Each try at the CRC is a chance of 2^-32 for a wrong packet. A pass makes one try, and
     * stim_loop_try_hard another. After this many for one packet, both fail at once. */
    STIM_LOOP_MOST_TRIES = 32,
    STIM_LOOP_DEFAULT_PASSES = 20,
};

typedef enum {
    STIM_LOOP_DECODED, /* the CRC holds */
    STIM_LOOP_GO_ON,
    STIM_LOOP_STALLED, /* more passes on these frames will not help, or the limit is reached */
} stim_loop_verdict;

typedef struct stim_loop stim_loop;

stim_status stim_loop_create(const stim_format *format, stim_loop **loop);
void stim_loop_destroy(stim_loop *loop);

/* Starts on a packet of 1 to STIM_MAX_PAYLOAD bytes. `passes` is the most that the caller means to
 * make, or 0 for the default. In the last of them the decoder iterates for as long as it gains. */
void stim_loop_begin(stim_loop *loop, size_t length, int passes);

/* Whether the frames' hard bits hold the packet as they stand. It corrects nothing. */
bool stim_loop_try_hard(stim_loop *loop, const uint8_t *bits);

/* Detects all the packet's frames with what the decoder knows, and decodes. The frames' channels
 * and noise may differ from one pass to the next, and a caller that has improved them may go on
 * after STIM_LOOP_STALLED. No noise_var may be negative or NaN. */
stim_loop_verdict stim_loop_pass(stim_loop *loop, stim_detector *detector,
                                 const stim_frames *frames);

/* After a pass: ln P(1)/P(0) of every bit of the frames, as sent, from all that is known. */
const float *stim_loop_beliefs(stim_loop *loop);

/* The bytes of the latest try, right or not. */
const uint8_t *stim_loop_payload(const stim_loop *loop);

/* The passes since stim_loop_begin. */
int stim_loop_passes(const stim_loop *loop);

#endif
