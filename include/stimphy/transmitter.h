/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The transmit stages after the CPSC framer, and the whole transmitter in one object. */
#ifndef STIMPHY_TRANSMITTER_H
#define STIMPHY_TRANSMITTER_H

#include <stimphy/packet.h>

STIM_BEGIN_DECLS

/* The burst builder. Puts preamble, training, header and pilots around the n_frames framed frames
 * of a payload of `length` bytes, and writes n_symbols symbols and antennas. */
STIM_API stim_status stim_build_burst(const stim_format *format, size_t length,
                                      const stim_complex *framed, const uint8_t *framed_antennas,
                                      stim_complex *symbols, uint8_t *antennas);

/* The pulse shaper of one RF chain: sps samples for each symbol. No sample of a burst has a
 * magnitude above 1. It keeps no state, and fails unless the format is switchable. */
STIM_API stim_status stim_shape(const stim_format *format, const stim_complex *symbols,
                                size_t n_symbols, stim_complex *samples);

/* The pulse shaper of a radio with a channel per antenna, for any pulse. Given a whole burst of
 * n_symbols, it writes the samples of `count` symbols from `first` on, to streams[tx][i * stride].
 */
STIM_API stim_status stim_shape_split(const stim_format *format, const stim_complex *symbols,
                                      const uint8_t *antennas, size_t n_symbols, size_t first,
                                      size_t count, stim_complex *const *streams, size_t stride);

typedef struct stim_transmitter stim_transmitter;

STIM_API stim_status stim_transmitter_create(const stim_format *format,
                                             stim_transmitter **transmitter);
STIM_API void stim_transmitter_destroy(stim_transmitter *transmitter);

/* A payload to its burst before the pulse shaper: n_symbols symbols, and the antenna of each. They
 * hold until the next call on the transmitter. */
STIM_API stim_status stim_transmit_symbols(stim_transmitter *transmitter, const uint8_t *payload,
                                           size_t length, const stim_complex **symbols,
                                           const uint8_t **antennas);

/* A payload to one RF chain: n_samples samples, and the antenna of each. */
STIM_API stim_status stim_transmit(stim_transmitter *transmitter, const uint8_t *payload,
                                   size_t length, stim_complex *samples, uint8_t *antennas);

/* A payload to a channel per antenna: samples is [n_samples][tx]. */
STIM_API stim_status stim_transmit_split(stim_transmitter *transmitter, const uint8_t *payload,
                                         size_t length, stim_complex *samples);

STIM_END_DECLS

#endif
