/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A repeat-accumulate code, made for the detect-and-decode loop. A packet is one word, whose blocks
 * are just large enough for its data. The rest of the data columns is zero, and is not sent. */
#include "code/interleaver.h"
#include "code/ra_graph.h"

#include <string.h>

static const stim_rate rates[] = {
    {"1/2", 1, 2, 2}, {"2/3", 2, 3, 3}, {"3/4", 3, 4, 4}, {"5/6", 5, 6, 5}};

static int data_columns(const stim_rate *rate)
{
    return STIM_RA_ROWS * rate->n_data / (rate->n_coded - rate->n_data);
}

static int block_size(const stim_rate *rate, size_t n_data)
{
    return ((int)n_data + data_columns(rate) - 1) / data_columns(rate);
}

static size_t coded_bits(const stim_rate *rate, size_t n_data)
{
    return n_data + (size_t)STIM_RA_ROWS * block_size(rate, n_data);
}

typedef struct {
    const stim_rate *rate;
    stim_layered_kernel *kernel;
    stim_ra_designer *designer;
    uint8_t *word;
    float *llr, *extrinsic, *messages, *scratch;
} repeat_accumulate;

static void *create(const stim_rate *rate, stim_simd path, stim_pool *pool)
{
    const int largest = block_size(rate, STIM_MOST_DATA_BITS);
    const int n_columns = data_columns(rate) + STIM_RA_ROWS;
    const size_t longest = (size_t)n_columns * largest + STIM_CODE_PADDING;
    repeat_accumulate *c = STIM_TAKE(pool, repeat_accumulate, 1);
    stim_ra_designer *designer = stim_ra_designer_create(data_columns(rate), largest, pool);
    if (!c || !designer)
        return NULL;
    *c = (repeat_accumulate){
        .rate = rate,
        .kernel = STIM_PICK(path, stim_decode_layered),
        .designer = designer,
        .word = STIM_TAKE(pool, uint8_t, longest),
        .llr = STIM_TAKE(pool, float, longest),
        .extrinsic = STIM_TAKE(pool, float, longest),
        .messages =
            STIM_TAKE(pool, float, stim_message_floats(stim_ra_most_blocks(designer), largest)),
        .scratch = STIM_TAKE(pool, float, stim_scratch_floats(n_columns, largest)),
    };
    return c;
}

static void encode(void *self, const uint8_t *data, size_t n_data, uint8_t *coded)
{
    repeat_accumulate *c = self;
    const size_t size = block_size(c->rate, n_data), first_parity = data_columns(c->rate) * size;
    memcpy(c->word, data, n_data);
    memset(c->word + n_data, 0, first_parity - n_data);
    stim_graph_encode(stim_ra_graph(c->designer, (int)size), c->word);
    memcpy(coded, data, n_data);
    memcpy(coded + n_data, c->word + first_parity, STIM_RA_ROWS * size);
}

static void decode(void *self, size_t n_data, const stim_decoding *run)
{
    repeat_accumulate *c = self;
    const size_t size = block_size(c->rate, n_data), first_parity = data_columns(c->rate) * size;
    const size_t parity_bytes = STIM_RA_ROWS * size * sizeof(float);
    memcpy(c->llr, run->llr, n_data * sizeof(float));
    for (size_t i = n_data; i < first_parity; i++)
        c->llr[i] = STIM_SHORTENED_LLR;
    memcpy(c->llr + first_parity, run->llr + n_data, parity_bytes);
    c->kernel(&(stim_layered_run){stim_ra_graph(c->designer, (int)size), c->llr, c->extrinsic,
                                  c->messages, c->scratch, run->afresh, run->iterations});
    memcpy(run->extrinsic, c->extrinsic, n_data * sizeof(float));
    memcpy(run->extrinsic + n_data, c->extrinsic + first_parity, parity_bytes);
    stim_decide_systematic(run, n_data);
}

const stim_code stim_repeat_accumulate = {
    .name = "ra",
    .rates = rates,
    .n_rates = STIM_COUNT(rates),
    .iterations = 3,
    .coded_bits = coded_bits,
    .interleave = stim_interleave_by_shuffle,
    .create = create,
    .encode = encode,
    .decode = decode,
};
