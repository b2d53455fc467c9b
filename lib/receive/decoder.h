/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a burst to its packet, by the cheapest way that works.
 *
 * A strong burst is first detected as sync left it, and most end there. Any other is taken again
 * from its samples, and goes round the loop:
 *
 *   rows > [ whiten and track > detect > decode ] > packet
 *            ^______________________________|      until the CRC holds, or nothing improves
 *
 * A decoder serves one thread, and remembers nothing from one burst to the next. */
#ifndef STIM_RECEIVE_DECODER_H
#define STIM_RECEIVE_DECODER_H

#include "receive/job.h"

typedef struct stim_decoder stim_decoder;

/* The format must outlive it. */
stim_status stim_decoder_create(const stim_format *format, int n_rx, const char *method,
                                stim_decoder **decoder);
void stim_decoder_destroy(stim_decoder *decoder);

/* What "auto" chose. */
const char *stim_decoder_method(const stim_decoder *decoder);

/* Fills in the job's packet, but for its number, and its facts. */
void stim_decode_job(stim_decoder *decoder, stim_job *job);

#endif
