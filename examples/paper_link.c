/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The paper's link with libstimphy alone:
 *
 *     cc paper_link.c $(pkg-config --cflags --libs stimphy) -o paper_link
 */
#include <stdio.h>
#include <stdlib.h>
#include <stimphy/stimphy.h>

enum { N_TX = 2, N_RX = 4, N_SLOTS = 8, N_TAPS = 2, LENGTH = N_SLOTS + N_TAPS - 1 };
enum { N_FRAMES = 10000, N_BITS = 24 * N_FRAMES };

static void check(stim_status status)
{
    if (status != STIM_OK) {
        fprintf(stderr, "%s\n", stim_last_error());
        exit(EXIT_FAILURE);
    }
}

int main(void)
{
    static uint8_t sent[N_BITS], got[N_BITS];
    static uint8_t antennas[N_FRAMES * N_SLOTS], framed_antennas[N_FRAMES * LENGTH];
    static stim_complex symbols[N_FRAMES * N_SLOTS], framed[N_FRAMES * LENGTH];
    static stim_complex x[N_FRAMES * LENGTH * N_TX], h[N_FRAMES * N_TAPS * N_RX * N_TX];
    static stim_complex heard[N_FRAMES * LENGTH * N_RX], y[N_FRAMES * N_SLOTS * N_RX];

    const stim_scheme_config config = {
        .n_tx = N_TX, .n_slots = N_SLOTS, .n_used = 7, .n_taps = N_TAPS, .modulation = "qam4"};
    stim_scheme *scheme;
    stim_channel *channel;
    stim_detector *detector;
    check(stim_scheme_create(&config, &scheme));
    check(stim_channel_create(scheme, N_RX, 1, &channel));
    check(stim_detector_create(scheme, N_RX, "3ssd", &detector));

    for (int i = 0; i < N_BITS; i++)
        sent[i] = rand() > RAND_MAX / 2;
    uint8_t mapper_rest = 0, framer_rest = 0;
    stim_map(scheme, sent, N_FRAMES, symbols, antennas, &mapper_rest);
    stim_add_prefix(scheme, symbols, antennas, N_FRAMES, framed, framed_antennas, &framer_rest);
    stim_complex *const streams[N_TX] = {x, x + 1};
    check(stim_switch(scheme, framed, framed_antennas, sizeof framed_antennas, 1, streams, N_TX));

    const double noise_var = stim_channel_noise_var(channel, 6);
    check(stim_channel_execute(channel, x, N_FRAMES, noise_var, heard, h));

    stim_remove_prefix(scheme, heard, N_FRAMES, N_RX, y);
    const stim_frames frames = {
        .n_frames = N_FRAMES, .y = y, .h = h, .h_per_frame = true, .noise_var = &noise_var};
    check(stim_detect(detector, &frames, got));

    int errors = 0;
    for (int i = 0; i < N_BITS; i++)
        errors += sent[i] != got[i];
    printf("BER %.1e at 6 dB, on SIMD path %s\n", (double)errors / N_BITS,
           stim_detector_describe(detector)->simd);

    stim_detector_destroy(detector);
    stim_channel_destroy(channel);
    stim_scheme_destroy(scheme);
    return EXIT_SUCCESS;
}
