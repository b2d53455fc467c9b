/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The LDPC codes of IEEE 802.11n. A packet is cut into words of one length, which are shortened to
 * fit its data and punctured to keep its rate. */
#include "code/interleaver.h"
#include "code/ldpc_matrices.h"

#include <string.h>

enum {
    LARGEST = STIM_LDPC_SIZES * STIM_LDPC_SIZE_STEP,
    LONGEST = STIM_LDPC_COLUMNS * LARGEST,
    MOST_WORDS = STIM_MOST_DATA_BITS / (LONGEST / 2) + 1,
};

static const stim_rate rates[STIM_LDPC_RATES] = {
    {"1/2", 1, 2, 6}, {"2/3", 2, 3, 7}, {"3/4", 3, 4, 8}, {"5/6", 5, 6, 9}};

/* How a packet is cut up. */
typedef struct {
    size_t n_data, n_parity; /* the bits that are sent */
    size_t n_words;
    int n_rows, size;
} layout;

static layout layout_of(const stim_rate *rate, size_t n_data)
{
    const int n_data_columns = STIM_LDPC_COLUMNS * rate->n_data / rate->n_coded;
    const size_t most = (size_t)n_data_columns * LARGEST;
    layout l = {n_data, 0, (n_data + most - 1) / most, STIM_LDPC_COLUMNS - n_data_columns,
                STIM_LDPC_SIZE_STEP};
    while (l.n_words * n_data_columns * l.size < n_data)
        l.size += STIM_LDPC_SIZE_STEP;
    const size_t at_rate = (n_data * l.n_rows + n_data_columns - 1) / n_data_columns;
    const size_t half = l.n_words * l.size * l.n_rows / 2;
    l.n_parity = at_rate > half ? at_rate : half;
    return l;
}

static size_t coded_bits(const stim_rate *rate, size_t n_data)
{
    return n_data + layout_of(rate, n_data).n_parity;
}

/* A run of a word's bits that is sent. */
typedef struct {
    size_t in_word, in_packet, n;
} piece;

/* A word's data, then its even parity columns, then its odd ones, for as far as they are sent. A
 * check thus has at most one punctured bit. Returns the number of pieces. */
static int pieces_of(const layout *l, size_t word, piece pieces[1 + STIM_MOST_ROWS])
{
    const size_t first = word * l->n_data / l->n_words, size = l->size;
    pieces[0] = (piece){0, first, (word + 1) * l->n_data / l->n_words - first};
    const size_t end = (word + 1) * l->n_parity / l->n_words;
    int n = 0;
    for (size_t at = word * l->n_parity / l->n_words; at < end; at += size, n++) {
        const int column = 2 * n < l->n_rows ? 2 * n : 2 * n - l->n_rows + 1;
        pieces[1 + n] = (piece){(STIM_LDPC_COLUMNS - l->n_rows + column) * size, l->n_data + at,
                                zmin(size, end - at)};
    }
    return 1 + n;
}

typedef struct {
    const stim_rate *rate;
    stim_layered_kernel *kernel;
    stim_graph graphs[STIM_LDPC_SIZES];
    float *messages, *scratch;
    uint8_t word[LONGEST];
    float llr[LONGEST + STIM_CODE_PADDING];
    float extrinsic[MOST_WORDS][LONGEST + STIM_CODE_PADDING];
} ldpc;

static void *create(const stim_rate *rate, stim_simd path, stim_pool *pool)
{
    ldpc *c = STIM_TAKE(pool, ldpc, 1);
    if (!c)
        return NULL;
    c->rate = rate;
    c->kernel = STIM_PICK(path, stim_decode_layered);
    for (int i = 0; i < STIM_LDPC_SIZES; i++)
        stim_ldpc_graph(i, (int)(rate - rates), &c->graphs[i]);
    c->messages =
        STIM_TAKE(pool, float, stim_message_floats(MOST_WORDS * STIM_LDPC_MOST_BLOCKS, LARGEST));
    c->scratch = STIM_TAKE(pool, float, stim_scratch_floats(STIM_LDPC_COLUMNS, LARGEST));
    return c;
}

static const stim_graph *graph_for(const ldpc *c, const layout *l)
{
    return &c->graphs[l->size / STIM_LDPC_SIZE_STEP - 1];
}

static void encode(void *self, const uint8_t *data, size_t n_data, uint8_t *coded)
{
    ldpc *c = self;
    const layout l = layout_of(c->rate, n_data);
    for (size_t word = 0; word < l.n_words; word++) {
        piece pieces[1 + STIM_MOST_ROWS];
        const int n_pieces = pieces_of(&l, word, pieces);
        memset(c->word, 0, sizeof c->word);
        memcpy(c->word, data + pieces->in_packet, pieces->n);
        stim_graph_encode(graph_for(c, &l), c->word);
        for (const piece *p = pieces; p < pieces + n_pieces; p++)
            memcpy(coded + p->in_packet, c->word + p->in_word, p->n);
    }
}

static void decode(void *self, size_t n_data, const stim_decoding *run)
{
    ldpc *c = self;
    const layout l = layout_of(c->rate, n_data);
    const size_t first_parity = (size_t)(STIM_LDPC_COLUMNS - l.n_rows) * l.size;
    for (size_t word = 0; word < l.n_words; word++) {
        piece pieces[1 + STIM_MOST_ROWS];
        const int n_pieces = pieces_of(&l, word, pieces);
        for (size_t i = pieces->n; i < first_parity; i++)
            c->llr[i] = STIM_SHORTENED_LLR;
        memset(c->llr + first_parity, 0, sizeof(float) * l.n_rows * l.size);
        for (const piece *p = pieces; p < pieces + n_pieces; p++)
            memcpy(c->llr + p->in_word, run->llr + p->in_packet, p->n * sizeof(float));
        c->kernel(&(stim_layered_run){graph_for(c, &l), c->llr, c->extrinsic[word],
                                      c->messages +
                                          word * stim_message_floats(STIM_LDPC_MOST_BLOCKS, l.size),
                                      c->scratch, run->afresh, run->iterations});
        for (const piece *p = pieces; p < pieces + n_pieces; p++)
            memcpy(run->extrinsic + p->in_packet, c->extrinsic[word] + p->in_word,
                   p->n * sizeof(float));
    }
    stim_decide_systematic(run, n_data);
}

const stim_code stim_ldpc = {
    .name = "ldpc",
    .rates = rates,
    .n_rates = STIM_COUNT(rates),
    .iterations = 4,
    .coded_bits = coded_bits,
    .interleave = stim_interleave_by_shuffle,
    .create = create,
    .encode = encode,
    .decode = decode,
};
