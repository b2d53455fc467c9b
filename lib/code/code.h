/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What an error-correcting code provides, and the table of them.
 *
 * A code turns data bits, which are a payload and its CRC, into coded bits. Bits are one a byte,
 * and soft bits are ln P(1)/P(0). Kernels touch whole vectors, so every array has room for
 * STIM_CODE_PADDING more than it holds. */
#ifndef STIM_CODE_CODE_H
#define STIM_CODE_CODE_H

#include "code/crc.h"
#include "simd/dispatch.h"

enum {
    STIM_MOST_DATA_BITS = 8 * (STIM_MAX_PAYLOAD + STIM_CRC_BYTES),
    STIM_CODE_PADDING = 2 * STIM_MAX_LANES,
    STIM_MOST_ITERATIONS = 50, /* of a decoder that will get no better soft bits */
};

typedef struct {
    const char *name;
    int n_data, n_coded; /* the rate is their ratio */
    /* Stands for the code and rate in the header's format check. No two share one. */
    uint8_t id;
} stim_rate;

/* One run of a soft decoder. */
typedef struct {
    const float *llr; /* of the coded bits; finite, and at most STIM_SURE_LLR in size */
    bool afresh;      /* or else it goes on from its last run, of the same packet */
    int iterations;   /* the most, for a decoder that iterates */
    float *extrinsic; /* out: what the code says of each coded bit, from all the others */
    uint8_t *data;    /* out */
} stim_decoding;

#define STIM_SURE_LLR 24.0F

/* Decides the data of a code whose coded bits begin with them. */
void stim_decide_systematic(const stim_decoding *run, size_t n_data);

typedef struct {
    const char *name;
    const stim_rate *rates; /* the first is the default */
    int n_rates;
    /* Of its decoder, in each pass of the loop: 1 if it does not iterate, and 0 if it corrects
     * nothing. */
    int iterations;

    /* It never falls as n_data rises. */
    size_t (*coded_bits)(const stim_rate *rate, size_t n_data);
    /* One of interleaver.h, or NULL to keep the order. */
    void (*interleave)(uint32_t *places, size_t n);

    /* Optional: takes the memory that the functions below get as `self`. The pool may fail. */
    void *(*create)(const stim_rate *rate, stim_simd path, stim_pool *pool);
    void (*encode)(void *self, const uint8_t *data, size_t n_data, uint8_t *coded);
    /* The data of a word without errors. NULL if the coded bits begin with the data. */
    void (*invert)(const uint8_t *coded, size_t n_data, uint8_t *data);
    void (*decode)(void *self, size_t n_data, const stim_decoding *run);
    /* Optional, for use outside the loop: the data alone, from all n_places soft bits as they were
     * received, of any scale, and the scrambler's sequence. */
    void (*decide)(void *self, const float *llr, const uint8_t *scrambler, size_t n_places,
                   uint8_t *data, size_t n_data);
} stim_code;

/* NULL past the last. */
const stim_code *stim_code_at(size_t index);

/* Refuses a name that is not in the table, or a rate that the code lacks. A rate of NULL is the
 * code's default. */
stim_status stim_code_find(const char *fec, const char *code_rate, const stim_code **code,
                           const stim_rate **rate);

#endif
