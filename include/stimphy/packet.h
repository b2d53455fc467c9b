/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packet format, and the coding between a payload and its frames' bits. docs/air-format.md
 * specifies both. */
#ifndef STIMPHY_PACKET_H
#define STIMPHY_PACKET_H

#include <stimphy/scheme.h>

STIM_BEGIN_DECLS

enum { STIM_AIR_VERSION = 1 };

typedef struct stim_format stim_format;

typedef struct {
    const stim_scheme *scheme;
    int sps;
    const char *pulse;
    const char *fec;
    bool switchable;       /* the pulse ends within its symbol, so one RF chain can carry it */
    bool soft;             /* the decoder gains from soft bits */
    const char *code_rate; /* such as "3/4"; "1" for fec none */
} stim_format_info;

/* The size of the burst that carries a payload. */
typedef struct {
    size_t n_frames;  /* of data */
    size_t n_symbols; /* of everything */
    size_t n_samples;
} stim_burst_size;

/* pulse is hann, half_sine, rect or rrc; fec is none, conv, ra or ldpc. */
STIM_API stim_status stim_format_create(const stim_scheme *scheme, int sps, const char *pulse,
                                        const char *fec, stim_format **format);
/* ra and ldpc have the rates "1/2", "2/3", "3/4" and "5/6". NULL is the code's default. */
STIM_API stim_status stim_format_create_with_rate(const stim_scheme *scheme, int sps,
                                                  const char *pulse, const char *fec,
                                                  const char *code_rate, stim_format **format);
STIM_API void stim_format_destroy(stim_format *format);
STIM_API const stim_format_info *stim_format_describe(const stim_format *format);

/* The names of the pulses, the codes, and the rates of code number `fec`. NULL past the last. */
STIM_API const char *stim_pulse_name(size_t index);
STIM_API const char *stim_fec_name(size_t index);
STIM_API const char *stim_code_rate_name(size_t fec, size_t index);

/* Fails unless length is 1 to STIM_MAX_PAYLOAD. */
STIM_API stim_status stim_format_burst_size(const stim_format *format, size_t length,
                                            stim_burst_size *size);

/* Fails, and gives the reason, if the format's pulse cannot pass through an RF switch. */
STIM_API stim_status stim_format_check_switchable(const stim_format *format);

/* CRC-32, scrambler, FEC and interleaver, in both directions. */
typedef struct stim_codec stim_codec;

STIM_API stim_status stim_codec_create(const stim_format *format, stim_codec **codec);
STIM_API void stim_codec_destroy(stim_codec *codec);

/* Writes the n_frames x bits_per_frame bits of a payload. */
STIM_API stim_status stim_encode(stim_codec *codec, const uint8_t *payload, size_t length,
                                 uint8_t *bits);

/* Writes `length` bytes from as many hard or soft bits, and says whether the CRC holds. Soft
 * bits are ln P(1)/P(0). ra and ldpc need them at that scale; conv takes any. */
STIM_API stim_status stim_decode(stim_codec *codec, const uint8_t *bits, size_t length,
                                 uint8_t *payload, bool *crc_ok);
STIM_API stim_status stim_decode_soft(stim_codec *codec, const float *llr, size_t length,
                                      uint8_t *payload, bool *crc_ok);

STIM_END_DECLS

#endif
