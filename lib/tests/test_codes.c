/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The codes and the decoding loop. They are private to libstimphy, so this links to its parts. */
#include "code/convolutional.h"
#include "code/quasi_cyclic.h"
#include "tests/coded_link.h"

#include <math.h>

static float uniform(uint64_t seed, size_t index, float most)
{
    return most * ((float)(stim_random_key(seed, index) >> 40) * 0x1p-23F - 1);
}

static void bcjr_equals_a_sum_over_all_words(stim_simd path)
{
    enum { N_DATA = 11, N_CODED = 2 * (N_DATA + STIM_CODE_MEMORY), ROOM = 80 };
    const stim_code *code = NULL;
    const stim_rate *rate = NULL;
    stim_pool *pool = stim_object_new(sizeof *pool);
    REQUIRE(pool && stim_code_find("conv", NULL, &code, &rate) == STIM_OK);
    void *coder = code->create(rate, path, pool);
    for (uint64_t seed = 0; seed < 8; seed++) {
        float llr[ROOM] = {0}, extrinsic[ROOM];
        uint8_t decided[ROOM], data[N_DATA], coded[N_CODED];
        double of_coded[N_CODED][2] = {{0}}, of_data[N_DATA][2] = {{0}};
        for (int i = 0; i < N_CODED; i++)
            llr[i] = uniform(seed, i, 1 + (float)seed);
        for (unsigned word = 0; word < 1U << N_DATA; word++) {
            for (int i = 0; i < N_DATA; i++)
                data[i] = word >> i & 1;
            code->encode(coder, data, N_DATA, coded);
            double metric = 0;
            for (int i = 0; i < N_CODED; i++)
                metric += coded[i] ? llr[i] : 0;
            for (int i = 0; i < N_CODED; i++)
                of_coded[i][coded[i]] += exp(metric);
            for (int i = 0; i < N_DATA; i++)
                of_data[i][data[i]] += exp(metric);
        }
        code->decode(coder, N_DATA, &(stim_decoding){llr, true, 1, extrinsic, decided});
        for (int i = 0; i < N_CODED; i++)
            REQUIRE(fabs(log(of_coded[i][1] / of_coded[i][0]) - llr[i] - extrinsic[i]) < 1e-3);
        for (int i = 0; i < N_DATA; i++)
            REQUIRE(decided[i] == (of_data[i][1] > of_data[i][0]));
    }
    stim_object_free(pool);
}

/* With one row of blocks the graph has no cycles, and sum-product has a closed form. */
static void a_check_follows_the_tanh_rule(stim_simd path)
{
    enum { N_COLUMNS = 5, MOST_SIZE = 35, ROOM = N_COLUMNS * MOST_SIZE + STIM_CODE_PADDING };
    stim_pool *pool = stim_object_new(sizeof *pool);
    REQUIRE(pool);
    float *messages = STIM_TAKE(pool, float, stim_message_floats(N_COLUMNS, MOST_SIZE));
    float *scratch = STIM_TAKE(pool, float, stim_scratch_floats(N_COLUMNS, MOST_SIZE));
    for (int size = 1; size <= MOST_SIZE; size++) {
        stim_graph graph = {.n_rows = 1, .n_columns = N_COLUMNS, .size = size};
        float llr[ROOM], extrinsic[ROOM];
        for (int i = 0; i < ROOM; i++)
            llr[i] = uniform(size, i, 9);
        for (int column = 0; column < N_COLUMNS; column++)
            stim_graph_add(&graph, 0, column, 7 * column);
        stim_layered_kernel *decode = STIM_PICK(path, stim_decode_layered);
        decode(&(stim_layered_run){&graph, llr, extrinsic, messages, scratch, true, 1});
        for (int bit = 0; bit < N_COLUMNS * size; bit++) {
            const int check = bit + 7 * (N_COLUMNS * size - bit / size);
            double product = 1;
            for (int other = 0; other < N_COLUMNS; other++)
                if (other != bit / size)
                    product *= tanh(-llr[other * size + (check + 7 * other) % size] / 2.0);
            REQUIRE(fabs(extrinsic[bit] + 2 * atanh(product)) < 0.15);
        }
    }
    stim_object_free(pool);
}

/* One codec takes the lengths in turn. It must correct a few erasures and a weak error. */
static void lengths_come_back(const char *fec, const char *code_rate)
{
    coded_link *l = link_create(&default_scheme, fec, code_rate, 1, STIM_MAX_PAYLOAD);
    float *llr = STIM_TAKE(&l->pool, float, l->n_places);
    uint8_t got[STIM_MAX_PAYLOAD];
    link_send(l, 0);
    for (size_t length = 2; length <= STIM_MAX_PAYLOAD; length++)
        REQUIRE(stim_places_of(l->format, length) >= stim_places_of(l->format, length - 1));
    for (size_t length = STIM_MAX_PAYLOAD; length > 0; length = length * 7 / 8) {
        bool crc_ok = false;
        const size_t n = stim_places_of(l->format, length);
        stim_encode(l->codec, l->payload, length, l->bits);
        stim_loop_begin(l->loop, length, 0);
        REQUIRE(stim_loop_try_hard(l->loop, l->bits));
        REQUIRE(memcmp(stim_loop_payload(l->loop), l->payload, length) == 0);
        for (size_t i = 0; i < n; i++)
            llr[i] = l->bits[i] ? INFINITY : -9;
        for (size_t i = 5; l->format->info.soft && i < n; i += 397) {
            llr[i] = NAN;
            llr[i - 5] = l->bits[i - 5] ? -1 : 1;
        }
        stim_decode_soft(l->codec, llr, length, got, &crc_ok);
        REQUIRE(crc_ok && memcmp(got, l->payload, length) == 0);
        l->bits[n / 3] ^= 1;
        stim_decode(l->codec, l->bits, length, got, &crc_ok);
        REQUIRE(length < 40 || crc_ok == l->format->info.soft);
    }
    link_destroy(l);
}

static void every_code_has_its_own_format_check(void)
{
    bool taken[1 << 10] = {false};
    for (size_t fec = 0; stim_fec_name(fec); fec++)
        for (size_t rate = 0; stim_code_rate_name(fec, rate); rate++) {
            coded_link *l = link_create(&default_scheme, stim_fec_name(fec),
                                        stim_code_rate_name(fec, rate), 1, 1);
            REQUIRE(!taken[l->format->check]);
            taken[l->format->check] = true;
            link_destroy(l);
        }
}

/* Of 100 packets, one pass loses many more than the loop. */
static void the_loop_gains(const char *fec, const char *code_rate, size_t length, double snr_db)
{
    coded_link *l = link_create(&default_scheme, fec, code_rate, 2, length);
    int lost_by_one_pass = 0, lost = 0;
    for (int packet = 0; packet < 100; packet++) {
        link_send(l, snr_db);
        lost_by_one_pass += !link_receive(l, 1);
        REQUIRE(stim_loop_passes(l->loop) == 1);
        if (!link_receive(l, 0)) {
            lost++;
            continue;
        }
        const float *beliefs = stim_loop_beliefs(l->loop);
        for (size_t i = 0; i < l->n_places; i++)
            REQUIRE((beliefs[i] > 0) == l->bits[i]);
    }
    printf("%s %s at %g dB: %d lost by one pass, %d by the loop\n", fec, code_rate, snr_db,
           lost_by_one_pass, lost);
    REQUIRE(lost <= 14 && 2 * lost_by_one_pass >= 3 * lost);
    link_destroy(l);
}

static void hopeless_packets_end_early_and_leave_no_trace(const char *fec)
{
    coded_link *l = link_create(&default_scheme, fec, NULL, 2, 300);
    link_send(l, -12);
    REQUIRE(!link_receive(l, 0) && stim_loop_passes(l->loop) <= 8);
    for (size_t i = 0; i < l->frames.n_frames; i++)
        l->y[16 * i] = i % 2 ? NAN : 1e30F;
    REQUIRE(!link_receive(l, 0));
    for (size_t i = 0; i < l->n_places; i++)
        REQUIRE(isfinite(stim_loop_beliefs(l->loop)[i]));

    /* A caller that never gives up gets no more tries at the CRC, even with the right bits. */
    for (int pass = 0; pass < 2 * STIM_LOOP_MOST_TRIES; pass++)
        stim_loop_pass(l->loop, l->detector, &l->frames);
    REQUIRE(stim_loop_passes(l->loop) == STIM_LOOP_MOST_TRIES);
    REQUIRE(!stim_loop_try_hard(l->loop, l->bits));

    link_send(l, 30);
    REQUIRE(link_receive(l, 0) && stim_loop_passes(l->loop) == 1);
    link_destroy(l);
}

int main(void)
{
    stim_simd widest = STIM_GENERIC;
    REQUIRE(stim_simd_choose(&widest) == STIM_OK);
    for (int path = STIM_GENERIC; path <= (int)widest; path++) {
        bcjr_equals_a_sum_over_all_words((stim_simd)path);
        a_check_follows_the_tanh_rule((stim_simd)path);
    }
    for (size_t fec = 0; stim_fec_name(fec); fec++) {
        for (size_t rate = 0; stim_code_rate_name(fec, rate); rate++)
            lengths_come_back(stim_fec_name(fec), stim_code_rate_name(fec, rate));
        hopeless_packets_end_early_and_leave_no_trace(stim_fec_name(fec));
    }
    every_code_has_its_own_format_check();
    the_loop_gains("conv", "1/2", 240, 4.5);
    the_loop_gains("ra", "1/2", 240, 3.5);
    the_loop_gains("ra", "3/4", 360, 6.9);
    the_loop_gains("ldpc", "3/4", 360, 7.8);
    return 0;
}
