/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/convolutional.h"

#include "code/interleaver.h"

#include <string.h>

static const stim_rate rates[] = {{"1/2", 1, 2, 1}};

static size_t coded_bits(const stim_rate *rate, size_t n_data)
{
    (void)rate;
    return stim_coded_bits(n_data);
}

void stim_convolve_bits(const uint8_t *plain, size_t n_plain, uint8_t *out, size_t n_out)
{
    const size_t stride = stim_golden_stride(n_out);
    memset(out, 0, n_out);
    unsigned state = 0;
    for (size_t i = 0, place = 0; i < n_plain + STIM_CODE_MEMORY; i++) {
        state = state << 1 | (i < n_plain ? plain[i] : 0);
        for (unsigned which = 0; which < 2; which++, place = stim_next_place(place, stride, n_out))
            out[place] = (uint8_t)stim_code_output(state, which);
    }
}

typedef struct {
    stim_viterbi viterbi;
    stim_bcjr_kernel *bcjr;
    float *work;
} convolutional;

static void *create(const stim_rate *rate, stim_simd path, stim_pool *pool)
{
    (void)rate;
    convolutional *c = STIM_TAKE(pool, convolutional, 1);
    if (!c)
        return NULL;
    stim_viterbi_init(&c->viterbi, STIM_MOST_DATA_BITS, pool);
    c->bcjr = STIM_PICK(path, stim_bcjr);
    c->work = STIM_TAKE(pool, float, stim_bcjr_floats(STIM_MOST_DATA_BITS));
    return c;
}

static void encode(void *self, const uint8_t *data, size_t n_data, uint8_t *coded)
{
    (void)self;
    unsigned state = 0;
    for (size_t i = 0; i < n_data + STIM_CODE_MEMORY; i++) {
        state = state << 1 | (i < n_data ? data[i] : 0);
        coded[2 * i] = (uint8_t)stim_code_output(state, 0);
        coded[2 * i + 1] = (uint8_t)stim_code_output(state, 1);
    }
}

/* With generators g0 and g1, and D a delay of one step, (1 + D + D^2 + D^3 + D^4) g0 + (D^2 + D^4)
 * g1 = 1. Bit i of the pattern picks the coded bit that came i before the latest. */
static void invert(const uint8_t *restrict coded, size_t n_data, uint8_t *restrict data)
{
    enum { PATTERN = 0x3BA, REACH = 12 };
    for (size_t i = 0; i < REACH / 2; i++) {
        data[i] = 0;
        for (size_t back = 0; back <= 2 * i + 1; back++)
            data[i] ^= coded[2 * i + 1 - back] & PATTERN >> back;
    }
    for (size_t i = REACH / 2; i < n_data; i++) {
        uint8_t bit = 0;
        for (size_t back = 0; back < REACH; back++)
            bit ^= PATTERN >> back & 1 ? coded[2 * i + 1 - back] : 0;
        data[i] = bit;
    }
}

static void decode(void *self, size_t n_data, const stim_decoding *run)
{
    const convolutional *c = self;
    c->bcjr(n_data, run, c->work);
}

static void decide(void *self, const float *llr, const uint8_t *scrambler, size_t n_places,
                   uint8_t *data, size_t n_data)
{
    convolutional *c = self;
    stim_viterbi_decode(&c->viterbi, llr, scrambler, n_places, data, n_data);
}

const stim_code stim_convolutional = {
    .name = "conv",
    .rates = rates,
    .n_rates = STIM_COUNT(rates),
    .iterations = 1,
    .coded_bits = coded_bits,
    .interleave = stim_interleave_by_stride,
    .create = create,
    .encode = encode,
    .invert = invert,
    .decode = decode,
    .decide = decide,
};
