/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulator's packets: coded frames with no preamble, since the receiver is told everything. */
#ifndef STIM_SIMULATE_PACKET_LINK_H
#define STIM_SIMULATE_PACKET_LINK_H

#include "receive/decoding_loop.h"
#include "simulate/frame_link.h"

typedef struct {
    stim_frame_link *link;
    const stim_scheme *scheme;
    size_t length;
    int passes;
    stim_codec *codec;
    stim_loop *loop; /* NULL with no code */
    uint8_t *payload, *decoded, *bits;
    stim_complex *y, *h;
    double noise_var;
    stim_frames frames;
} stim_packet_link;

/* Initializes the frame link too. */
stim_status stim_packet_link_init(stim_packet_link *packets, stim_frame_link *link,
                                  const stim_format *format, size_t length, int passes, int n_rx,
                                  const stim_fading *fading, stim_pool *pool);
void stim_packet_link_release(stim_packet_link *packets);

/* Sends packet `number` of a batch. */
stim_status stim_send_packet(stim_packet_link *packets, uint64_t batch_key, uint64_t number,
                             double snr_db);

/* Receives the packet that was last sent, and counts its errors. */
stim_status stim_receive_packet(stim_packet_link *packets, stim_detector *detector,
                                stim_tally *tally);

#endif
