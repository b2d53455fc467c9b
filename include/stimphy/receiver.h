/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Burst sync, which is the receive stage before the CPSC deframer, and the whole receiver in one
 * object. Both take samples in chunks of any size, with the same result. */
#ifndef STIMPHY_RECEIVER_H
#define STIMPHY_RECEIVER_H

#include <stimphy/packet.h>

STIM_BEGIN_DECLS

/* The largest carrier offset that is searched by default, as a fraction of the symbol rate. */
#define STIM_DEFAULT_MAX_CFO 0.05

/* What sync measured at the start of a burst. */
typedef struct {
    size_t length;   /* payload bytes, from the header */
    size_t n_frames; /* of data */
    double offset;   /* where the burst starts, in samples since the first one pushed */
    double cfo;      /* carrier offset, as a fraction of the symbol rate */
    double snr_db;   /* per antenna and slot, as in stim_channel_noise_var */
    /* [tap][rx][tx], from transmitted to received samples, as it stood during the training. */
    const stim_complex *csi;
} stim_burst;

/* The data frames between two pilots. Pointers hold until the next call on the sync object. */
typedef struct {
    const stim_burst *burst;
    size_t first_frame; /* 0 at the start of a burst */
    size_t n_frames;
    /* For each antenna, n_frames x frame_length symbols. Carrier and DC are removed, and the
     * antennas are scaled to equal noise. */
    const stim_complex *const *streams;
    const stim_complex *csi; /* of these streams, [tap][rx][tx] */
    double noise_var;        /* likewise */
} stim_segment;

typedef struct {
    uint64_t bursts;         /* preamble and training were found */
    uint64_t headers_failed; /* of those: the header was damaged or of another format */
    uint64_t other_format;   /* of those: a sound header named another version or format */
    uint64_t crcs_failed;    /* payloads damaged or cut off; sync alone sees only the cut-offs */
    uint64_t packets;        /* payloads whose CRC held; sync alone leaves this at 0 */
} stim_counters;

typedef struct stim_sync stim_sync;

/* max_cfo is from 0 up to sps / 2 - 1.5, or to 0.25 if that is more. The format needs sps of 2 or
 * more to follow fractional delays. */
STIM_API stim_status stim_sync_create(const stim_format *format, int n_rx, double max_cfo,
                                      stim_sync **sync);
STIM_API void stim_sync_destroy(stim_sync *sync);

/* Takes up to n_samples samples, streams[rx][i * stride], and returns how many it took. It takes
 * at least one if stim_sync_pull has last returned NULL. */
STIM_API size_t stim_sync_push(stim_sync *sync, const stim_complex *const *streams, size_t stride,
                               size_t n_samples);

/* The next segment, or NULL when more samples are needed. A burst needs no sample past its own end.
 * A burst that a new one cuts off ends early: its last segments never come. */
STIM_API const stim_segment *stim_sync_pull(stim_sync *sync);

/* Marks the end of the input, or a gap in it. Pull until NULL to get what can still be had; pushing
 * may then go on, and offsets keep counting the samples pushed. */
STIM_API void stim_sync_flush(stim_sync *sync);

STIM_API stim_counters stim_sync_counters(const stim_sync *sync);

/* Pointers hold until the next call on the receiver. */
typedef struct {
    const stim_burst *burst;
    const uint8_t *payload; /* burst->length bytes */
    bool crc_ok;
    uint64_t number; /* of the packets that this receiver has given, good or damaged, from 0 */
    int passes;      /* of the decoding loop */
} stim_packet;

typedef struct stim_receiver stim_receiver;

/* method is as in stim_detector_create. Push, pull and flush work as sync's do; pull also returns
 * whole packets whose CRC failed, so check crc_ok. */
STIM_API stim_status stim_receiver_create(const stim_format *format, int n_rx, const char *method,
                                          double max_cfo, stim_receiver **receiver);
STIM_API void stim_receiver_destroy(stim_receiver *receiver);
STIM_API size_t stim_receiver_push(stim_receiver *receiver, const stim_complex *const *streams,
                                   size_t stride, size_t n_samples);
STIM_API const stim_packet *stim_receiver_pull(stim_receiver *receiver);
STIM_API void stim_receiver_flush(stim_receiver *receiver);
STIM_API stim_counters stim_receiver_counters(const stim_receiver *receiver);

/* The most passes of the decoding loop for one packet: 1 to 32, or 0 for the default. */
STIM_API stim_status stim_receiver_set_passes(stim_receiver *receiver, int most);

/* While the caller is behind a live source, the receiver makes fewer passes. */
STIM_API void stim_receiver_set_behind(stim_receiver *receiver, bool behind);

/* Lets up to 16 threads decode packets. The packets and their order stay the same, but one may come
 * out of a later pull. After a flush, or a push of no samples, pulls wait for all of them. Call
 * this before the first push. */
STIM_API stim_status stim_receiver_set_threads(stim_receiver *receiver, int n_threads);

/* The linear estimates of the last packet's frames, [frame][slot][tx], as stim_equalize gives. */
STIM_API void stim_receiver_estimates(stim_receiver *receiver, stim_complex *x);

/* The detector's method: what "auto" chose. */
STIM_API const char *stim_receiver_method(const stim_receiver *receiver);

STIM_END_DECLS

#endif
