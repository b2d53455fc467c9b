/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simulate/packet_link.h"

#include <math.h>
#include <string.h>

typedef struct {
    stim_detector *detector;
    stim_scheme *ofdm; /* its own scheme, if it is the baseline */
} contender;

struct stim_simulator {
    stim_pool pool;
    const stim_scheme *scheme;
    stim_frame_link link;
    stim_packet_link packets; /* all zeros for a simulator of frames */
    contender contenders[STIM_MAX_DETECTORS];
    int n_contenders;
    /* Of one chunk of frames. `known` is h itself unless the detectors' knowledge has errors. */
    uint8_t *sent, *got;
    stim_complex *h, *known, *estimates, *first_column, *y;
};

static stim_status init_frames(stim_simulator *s, int n_rx, const stim_fading *fading)
{
    const stim_scheme_info *info = &s->scheme->info;
    STIM_TRY(stim_frame_link_init(&s->link, info, n_rx, fading, info->n_slots, &s->pool));
    const size_t chunk = s->link.chunk;
    const size_t most_bits = chunk * imax(info->bits_per_frame, 8 * info->n_slots);
    s->sent = STIM_TAKE(&s->pool, uint8_t, most_bits);
    s->got = STIM_TAKE(&s->pool, uint8_t, most_bits);
    s->h = STIM_TAKE(&s->pool, stim_complex, chunk * s->link.fader.size);
    s->estimates = STIM_TAKE(&s->pool, stim_complex, chunk * s->link.fader.size);
    s->first_column = STIM_TAKE(&s->pool, stim_complex, chunk * info->n_taps * n_rx);
    s->y = STIM_TAKE(&s->pool, stim_complex, chunk * info->n_slots * n_rx + STIM_Y_PADDING);
    return stim_pool_status(&s->pool);
}

static stim_status new_simulator(const stim_scheme *scheme, int n_rx, stim_simulator **simulator)
{
    *simulator = NULL;
    STIM_TRY(stim_check_range("n_rx", n_rx, 1, STIM_MAX_ANTENNAS));
    *simulator = stim_object_new(sizeof **simulator);
    if (!*simulator)
        return stim_no_memory();
    (*simulator)->scheme = stim_scheme_retain(scheme);
    return STIM_OK;
}

static stim_status keep_if_ok(stim_status status, stim_simulator **simulator)
{
    if (status != STIM_OK) {
        stim_simulator_destroy(*simulator);
        *simulator = NULL;
    }
    return status;
}

stim_status stim_simulator_create(const stim_scheme *scheme, int n_rx, const stim_fading *fading,
                                  stim_simulator **simulator)
{
    STIM_TRY(new_simulator(scheme, n_rx, simulator));
    return keep_if_ok(init_frames(*simulator, n_rx, fading), simulator);
}

stim_status stim_simulator_create_coded(const stim_format *format, size_t length, int passes,
                                        int n_rx, const stim_fading *fading,
                                        stim_simulator **simulator)
{
    STIM_TRY(new_simulator(stim_format_describe(format)->scheme, n_rx, simulator));
    stim_simulator *s = *simulator;
    return keep_if_ok(stim_packet_link_init(&s->packets, &s->link, format, length, passes, n_rx,
                                            fading, &s->pool),
                      simulator);
}

static void dismiss(contender c)
{
    stim_detector_destroy(c.detector);
    stim_scheme_destroy(c.ofdm);
}

void stim_simulator_destroy(stim_simulator *simulator)
{
    if (simulator) {
        for (int i = 0; i < simulator->n_contenders; i++)
            dismiss(simulator->contenders[i]);
        stim_packet_link_release(&simulator->packets);
        stim_scheme_release(simulator->scheme);
    }
    stim_object_free(simulator);
}

static stim_status enlist(const stim_simulator *s, const char *method, const int *iterations,
                          const double *damping, contender *c)
{
    static const char prefix[] = "ofdm:";
    const stim_scheme_info *info = &s->scheme->info;
    const int n_rx = s->link.fader.n_rx;
    if (!s->packets.length && method && strncmp(method, prefix, strlen(prefix)) == 0) {
        const stim_scheme_config config = {.n_tx = 1,
                                           .n_slots = info->n_slots,
                                           .n_used = info->n_slots,
                                           .n_taps = info->n_taps,
                                           .modulation = method + strlen(prefix),
                                           .waveform = "ofdm"};
        STIM_TRY(stim_scheme_create(&config, &c->ofdm));
        return stim_detector_create(c->ofdm, n_rx, "ml", &c->detector);
    }
    STIM_TRY(stim_detector_create(s->scheme, n_rx, method, &c->detector));
    if (iterations)
        STIM_TRY(stim_detector_set_iterations(c->detector, *iterations));
    return damping ? stim_detector_set_damping(c->detector, *damping) : STIM_OK;
}

stim_status stim_simulator_add(stim_simulator *s, const char *method, const int *iterations,
                               const double *damping)
{
    STIM_TRY(
        stim_check_range("the number of detectors", s->n_contenders + 1, 1, STIM_MAX_DETECTORS));
    contender c = {0};
    const stim_status status = enlist(s, method, iterations, damping, &c);
    if (status == STIM_OK)
        s->contenders[s->n_contenders++] = c;
    else
        dismiss(c);
    return status;
}

stim_status stim_simulator_set_csi_error(stim_simulator *simulator, double share)
{
    STIM_TRY(stim_check_real("csi_error", share, 0, 100));
    simulator->link.csi_error = share;
    return STIM_OK;
}

/* One chunk of a batch. */
typedef struct {
    uint64_t key; /* of the batch */
    size_t first, n_frames;
    double snr_db;
} chunk;

static void draw_channels(stim_simulator *s, chunk c)
{
    stim_fader_draw(&s->link.fader, stim_random_key(c.key, STIM_TAP_STREAM), c.first, c.n_frames,
                    s->h);
    s->known = s->h;
    if (s->link.csi_error > 0) {
        s->known = memcpy(s->estimates, s->h, c.n_frames * s->link.fader.size * sizeof *s->h);
        stim_add_csi_error(&s->link, c.key, c.first, c.n_frames, s->known);
    }
}

/* The taps of the antennas that a scheme has: all of them, or for the baseline the first. */
static const stim_complex *known_taps(stim_simulator *s, const stim_scheme *scheme, size_t n_frames)
{
    const stim_fader *f = &s->link.fader;
    if (scheme->info.n_tx == f->n_tx)
        return s->known;
    for (size_t i = 0; i < n_frames * f->n_taps * f->n_rx; i++)
        s->first_column[i] = s->known[i * f->n_tx];
    return s->first_column;
}

/* Leaves the bits in `sent`, and returns what a receiver has of them. */
static stim_frames send(stim_simulator *s, const stim_scheme *scheme, chunk c, double *noise_var)
{
    const stim_scheme_info *info = &scheme->info;
    const stim_fader *f = &s->link.fader;
    const size_t y_size = (size_t)info->n_slots * f->n_rx;
    f->random->bits(stim_random_key(stim_random_key(c.key, STIM_BIT_STREAM), c.first),
                    c.n_frames * info->bits_per_frame, s->sent);
    if (!s->link.motion.n_waves)
        stim_send_frames(&s->link, scheme, s->sent, s->h, c.n_frames, s->y);
    for (size_t i = 0; s->link.motion.n_waves && i < c.n_frames; i++) {
        stim_motion_begin(&s->link.motion, stim_random_key(c.key, STIM_WAVE_STREAM), c.first + i,
                          s->h + i * f->size);
        stim_send_moving_frame(&s->link, scheme, s->sent + i * info->bits_per_frame, 0,
                               s->y + i * y_size);
    }
    *noise_var = stim_noise_var_at(info, f->power, c.snr_db);
    f->random->add_noise(stim_random_key(c.key, STIM_NOISE_STREAM), c.first * y_size,
                         c.n_frames * y_size, (float)sqrt(*noise_var), s->y);
    const stim_complex *known = known_taps(s, scheme, c.n_frames);
    return (stim_frames){c.n_frames, s->y, known, true, noise_var, false};
}

static uint64_t differences(const uint8_t *a, const uint8_t *b, int from, int to)
{
    uint64_t count = 0;
    for (int i = from; i < to; i++)
        count += a[i] ^ b[i];
    return count;
}

void stim_tally_frames(const stim_scheme *scheme, const uint8_t *sent, const uint8_t *got,
                       size_t n_frames, stim_tally *tally)
{
    const stim_scheme_info *info = &scheme->info;
    const int n = info->bits_per_frame, index = info->n_used * info->antenna_bits;
    const int symbols = index + info->index_bits;
    tally->frames += n_frames;
    tally->bits += n_frames * n;
    if (memcmp(sent, got, n_frames * n) == 0)
        return;
    for (size_t frame = 0; frame < n_frames; frame++, sent += n, got += n) {
        if (memcmp(sent, got, n) == 0)
            continue;
        const uint64_t kinds[] = {differences(sent, got, 0, index),
                                  differences(sent, got, index, symbols),
                                  differences(sent, got, symbols, n)};
        const uint64_t errors = kinds[0] + kinds[1] + kinds[2];
        tally->frame_errors++;
        tally->bit_errors += errors;
        tally->squared_errors += errors * errors;
        tally->antenna_errors += kinds[0];
        tally->index_errors += kinds[1];
        tally->symbol_errors += kinds[2];
    }
}

static stim_status run_chunk(stim_simulator *s, chunk c, uint32_t wanted, stim_tally *tallies)
{
    const stim_scheme *in_y = NULL;
    stim_frames frames = {0};
    double noise_var = 0;
    draw_channels(s, c);
    for (int i = 0; i < s->n_contenders; i++) {
        const contender *next = &s->contenders[i];
        const stim_scheme *scheme = next->ofdm ? next->ofdm : s->scheme;
        if (!(wanted >> i & 1))
            continue;
        if (!in_y || scheme != in_y)
            frames = send(s, scheme, c, &noise_var);
        in_y = scheme;
        STIM_TRY(stim_detect(next->detector, &frames, s->got));
        stim_tally_frames(scheme, s->sent, s->got, c.n_frames, &tallies[i]);
    }
    return STIM_OK;
}

static stim_status run_packet(stim_simulator *s, chunk c, uint32_t wanted, stim_tally *tallies)
{
    STIM_TRY(stim_send_packet(&s->packets, c.key, c.first, c.snr_db));
    for (int i = 0; i < s->n_contenders; i++)
        if (wanted >> i & 1)
            STIM_TRY(stim_receive_packet(&s->packets, s->contenders[i].detector, &tallies[i]));
    return STIM_OK;
}

stim_status stim_simulator_run(stim_simulator *s, uint64_t seed, uint64_t batch, size_t n_frames,
                               double snr_db, uint32_t wanted, stim_tally *tallies)
{
    STIM_TRY(stim_check_real("snr_db", snr_db, -200, INFINITY));
    const size_t step = s->packets.length ? 1 : s->link.chunk;
    for (size_t first = 0; first < n_frames; first += step) {
        const chunk c = {stim_random_key(seed, batch), first, zmin(step, n_frames - first), snr_db};
        STIM_TRY(s->packets.length ? run_packet(s, c, wanted, tallies)
                                   : run_chunk(s, c, wanted, tallies));
    }
    return STIM_OK;
}

stim_status stim_simulator_frames(stim_simulator *s, uint64_t seed, uint64_t batch, size_t first,
                                  size_t n_frames, double snr_db, stim_sent_frames *out)
{
    STIM_TRY(stim_check_real("snr_db", snr_db, -200, INFINITY));
    if (s->packets.length)
        return STIM_REFUSE("this simulator sends packets, and gives no frames");
    const stim_scheme_info *info = &s->scheme->info;
    const size_t n_bits = (size_t)info->bits_per_frame, h_size = s->link.fader.size;
    const size_t y_size = (size_t)info->n_slots * s->link.fader.n_rx;
    /* A chunk's bits follow from its first frame, so the chunks are those of stim_simulator_run. */
    for (size_t done = 0; done < n_frames;) {
        const size_t skipped = (first + done) % s->link.chunk;
        const size_t count = zmin(s->link.chunk - skipped, n_frames - done);
        const chunk c = {stim_random_key(seed, batch), first + done - skipped, skipped + count,
                         snr_db};
        draw_channels(s, c);
        send(s, s->scheme, c, &out->noise_var);
        memcpy(out->bits + done * n_bits, s->sent + skipped * n_bits, count * n_bits);
        memcpy(out->y + done * y_size, s->y + skipped * y_size, count * y_size * sizeof *s->y);
        memcpy(out->h + done * h_size, s->known + skipped * h_size, count * h_size * sizeof *s->h);
        done += count;
    }
    return STIM_OK;
}

void stim_simulator_taps(stim_simulator *s, uint64_t seed, uint64_t batch, stim_complex *h)
{
    stim_fader_draw(&s->link.fader, stim_random_key(stim_random_key(seed, batch), STIM_TAP_STREAM),
                    0, 1, h);
}

double stim_simulator_channel_power(const stim_simulator *simulator)
{
    return simulator->link.fader.power;
}
