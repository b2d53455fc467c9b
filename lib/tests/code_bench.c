/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The LDPC decoder alone, on whole 802.11n words sent as BPSK in white noise: its error rates
 * beside published ones, and its speed. It fails if it is more than 0.2 dB behind any of them. */
#include "code/ldpc_matrices.h"
#include "simd/random.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    ITERATIONS = 10,
    LARGEST = STIM_LDPC_SIZES * STIM_LDPC_SIZE_STEP,
    LONGEST = STIM_LDPC_COLUMNS * LARGEST + STIM_CODE_PADDING,
};

typedef struct {
    int size, rate; /* as for stim_ldpc_graph */
    double ebn0_db, word_errors;
} point;

/* The first three are from aff3ct/error_rate_references, for 10 layered iterations. The
 * others are from tavildar/LDPC, for 20 flooding ones, each of which does about half as much. */
static const point published[] = {
    {0, 3, 3.5, 8.6e-2}, {0, 3, 4.0, 9.0e-3}, {0, 3, 4.5, 4.8e-4},
    {2, 0, 1.71, 1e-2},  {2, 1, 2.32, 1e-2},  {2, 2, 2.84, 1e-2},
};
static const char *const rate_names[STIM_LDPC_RATES] = {"1/2", "2/3", "3/4", "5/6"};

typedef struct {
    stim_pool pool;
    stim_layered_kernel *decode;
    const stim_random_kernels *random;
    stim_graph graph;
    int n_bits, n_data;
    uint64_t n_sent;
    float *messages, *scratch;
    uint8_t word[LONGEST];
    float llr[LONGEST], extrinsic[LONGEST];
} bench;

static void choose_code(bench *b, int size, int rate)
{
    stim_ldpc_graph(size, rate, &b->graph);
    b->n_bits = b->graph.n_columns * b->graph.size;
    b->n_data = b->n_bits - b->graph.n_rows * b->graph.size;
}

static void send_word(bench *b, double ebn0_db)
{
    const float n0 = (float)(b->n_bits / (b->n_data * pow(10, ebn0_db / 10)));
    stim_complex noise[LONGEST / 2] = {0};
    b->random->bits(stim_random_key(b->n_sent, 0), b->n_data, b->word);
    b->random->add_noise(stim_random_key(b->n_sent++, 1), 0, b->n_bits / 2, sqrtf(n0), noise);
    stim_graph_encode(&b->graph, b->word);
    for (int i = 0; i < b->n_bits; i++)
        b->llr[i] = 4 / n0 * ((float)(2 * b->word[i] - 1) + ((const float *)noise)[i]);
}

static void decode_word(bench *b)
{
    b->decode(&(stim_layered_run){&b->graph, b->llr, b->extrinsic, b->messages, b->scratch, true,
                                  ITERATIONS});
}

static double word_error_rate(bench *b, double ebn0_db, long n_words)
{
    long n_wrong = 0;
    for (long word = 0; word < n_words; word++) {
        send_word(b, ebn0_db);
        decode_word(b);
        int wrong = 0;
        for (int i = 0; i < b->n_data; i++)
            wrong |= (b->llr[i] + b->extrinsic[i] > 0) != b->word[i];
        n_wrong += wrong;
    }
    return (double)n_wrong / (double)n_words;
}

/* The word is too noisy to decode, so that every iteration is run. */
static double coded_bits_per_second(bench *b)
{
    enum { N_WORDS = 200, N_ROUNDS = 10 };
    double best = 0;
    send_word(b, -2);
    for (int round = 0; round < N_ROUNDS; round++) {
        const clock_t start = clock();
        for (int word = 0; word < N_WORDS; word++)
            decode_word(b);
        best = fmax(best, (double)N_WORDS * b->n_bits * CLOCKS_PER_SEC / (double)(clock() - start));
    }
    return best;
}

static bool compare(bench *b, double n_errors)
{
    bool close = true;
    puts("bits  rate  Eb/N0, dB  published  this decoder  0.2 dB higher");
    for (const point *p = published; p < published + STIM_COUNT(published); p++) {
        const long n_words = lround(n_errors / p->word_errors);
        choose_code(b, p->size, p->rate);
        const double same = word_error_rate(b, p->ebn0_db, n_words);
        const double higher = word_error_rate(b, p->ebn0_db + 0.2, n_words);
        printf("%4d  %4s  %9.2f  %9.1e  %12.1e  %13.1e\n", b->n_bits, rate_names[p->rate],
               p->ebn0_db, p->word_errors, same, higher);
        close = close && higher <= p->word_errors;
    }
    return close;
}

int main(int argc, char **argv)
{
    /* `gr_stim bench` asks for one number, with "speed" and a time that does not matter here. */
    const bool speed_only = argc > 1 && strcmp(argv[1], "speed") == 0;
    const double n_errors = argc > 1 && !speed_only ? strtod(argv[1], NULL) : 100;
    if (argc > 2 + speed_only || !(n_errors >= 1 && n_errors <= 1e6)) {
        fputs("usage: code_bench [word errors to expect at each point: 1 to 1e6]\n", stderr);
        return 2;
    }
    stim_simd path = STIM_GENERIC;
    bench *b = stim_simd_choose(&path) == STIM_OK ? stim_object_new(sizeof *b) : NULL;
    if (b) {
        b->messages =
            STIM_TAKE(&b->pool, float, stim_message_floats(STIM_LDPC_MOST_BLOCKS, LARGEST));
        b->scratch = STIM_TAKE(&b->pool, float, stim_scratch_floats(STIM_LDPC_COLUMNS, LARGEST));
    }
    if (!b || stim_pool_status(&b->pool) != STIM_OK) {
        fprintf(stderr, "code_bench: %s\n", stim_last_error());
        stim_object_free(b);
        return 2;
    }
    b->decode = STIM_PICK(path, stim_decode_layered);
    b->random = STIM_PICK(path, stim_random);
    stim_flush_denormals();
    if (speed_only) {
        choose_code(b, STIM_LDPC_SIZES - 1, 0);
        printf("%g\n", coded_bits_per_second(b));
        stim_object_free(b);
        return 0;
    }
    const bool close = compare(b, n_errors);
    printf("\nCoded Mbit/s at 10 iterations, one word of 1944 bits at a time, on %s:\n",
           stim_simd_name(path));
    for (int rate = 0; rate < STIM_LDPC_RATES; rate++) {
        choose_code(b, STIM_LDPC_SIZES - 1, rate);
        printf("rate %s  %4.0f\n", rate_names[rate], coded_bits_per_second(b) / 1e6);
    }
    stim_object_free(b);
    return !close;
}
