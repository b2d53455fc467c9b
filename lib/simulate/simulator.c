/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/plan.h"
#include "signal/fading.h"
#include "signal/multipath.h"

#include <math.h>
#include <string.h>

enum { TAP_STREAM, BIT_STREAM, NOISE_STREAM };

typedef struct {
    stim_detector *detector;
    stim_scheme *ofdm; /* its own scheme, if it is the baseline */
} contender;

struct stim_simulator {
    stim_pool pool;
    const stim_scheme *scheme;
    stim_simd path;
    stim_fader fader;
    stim_multipath multipath;
    size_t chunk; /* frames at a time, few enough to stay in the cache */
    contender contenders[STIM_MAX_DETECTORS];
    int n_contenders;
    uint8_t *sent, *got, *antennas;
    stim_complex *symbols, *x, *h, *first_column, *y;
};

static stim_status init(stim_simulator *s, int n_rx, const stim_fading *fading)
{
    const stim_scheme_info *info = &s->scheme->info;
    STIM_TRY(stim_simd_choose(&s->path));
    STIM_TRY(stim_fader_init(&s->fader, info, n_rx, fading, s->path, &s->pool));
    s->multipath =
        (stim_multipath){info->n_tx, n_rx, info->n_taps, info->n_slots, info->frame_length, NULL};
    s->multipath.work = STIM_TAKE(&s->pool, stim_complex, stim_multipath_work_size(&s->multipath));
    s->chunk = (size_t)STIM_MAX_LANES * imax(1, 32 / info->n_slots);
    const size_t n_slots = s->chunk * info->n_slots;
    const size_t most_bits = s->chunk * imax(info->bits_per_frame, 8 * info->n_slots);
    s->sent = STIM_TAKE(&s->pool, uint8_t, most_bits);
    s->got = STIM_TAKE(&s->pool, uint8_t, most_bits);
    s->antennas = STIM_TAKE(&s->pool, uint8_t, n_slots);
    s->symbols = STIM_TAKE(&s->pool, stim_complex, n_slots);
    s->x = STIM_TAKE(&s->pool, stim_complex, s->chunk * info->frame_length * info->n_tx);
    s->h = STIM_TAKE(&s->pool, stim_complex, s->chunk * s->fader.size);
    s->first_column = STIM_TAKE(&s->pool, stim_complex, s->chunk * info->n_taps * n_rx);
    s->y = STIM_TAKE(&s->pool, stim_complex, n_slots * n_rx);
    return stim_pool_status(&s->pool);
}

stim_status stim_simulator_create(const stim_scheme *scheme, int n_rx, const stim_fading *fading,
                                  stim_simulator **simulator)
{
    *simulator = NULL;
    STIM_TRY(stim_check_range("n_rx", n_rx, 1, STIM_MAX_ANTENNAS));
    stim_simulator *s = stim_object_new(sizeof *s);
    if (!s)
        return stim_no_memory();
    s->scheme = stim_scheme_retain(scheme);
    const stim_status status = init(s, n_rx, fading);
    if (status == STIM_OK)
        *simulator = s;
    else
        stim_simulator_destroy(s);
    return status;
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
        stim_scheme_release(simulator->scheme);
    }
    stim_object_free(simulator);
}

static stim_status enlist(const stim_simulator *s, const char *method, const int *iterations,
                          const double *damping, contender *c)
{
    static const char prefix[] = "ofdm:";
    const stim_scheme_info *info = &s->scheme->info;
    if (method && strncmp(method, prefix, strlen(prefix)) == 0) {
        const stim_scheme_config config = {
            1, info->n_slots, info->n_slots, info->n_taps, method + strlen(prefix), NULL,
            0, "ofdm"};
        STIM_TRY(stim_scheme_create(&config, &c->ofdm));
        return stim_detector_create(c->ofdm, s->fader.n_rx, "ml", &c->detector);
    }
    STIM_TRY(stim_detector_create(s->scheme, s->fader.n_rx, method, &c->detector));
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

/* One chunk of a batch. */
typedef struct {
    uint64_t key; /* of the batch */
    size_t first, n_frames;
    double snr_db;
} chunk;

/* Each frame's symbols on their antennas, behind their prefix: [frame][frame_length][tx]. */
static void spread(stim_simulator *s, const stim_scheme_info *info, size_t n_frames)
{
    const size_t n_tx = (size_t)info->n_tx, n = (size_t)info->n_slots;
    const size_t prefix = (size_t)(info->n_taps - 1) * n_tx, size = prefix + n * n_tx;
    const stim_complex *symbols = s->symbols;
    const uint8_t *antennas = s->antennas;
    stim_complex *x = s->x;
    memset(x, 0, n_frames * size * sizeof *x);
    for (size_t frame = 0; frame < n_frames; frame++, x += size) {
        for (size_t slot = 0; slot < n; slot++)
            memcpy(x + prefix + slot * n_tx + *antennas++, symbols++, sizeof *x);
        for (size_t i = 0; i < prefix; i++)
            x[i] = x[n * n_tx + i];
    }
}

/* Leaves the bits in `sent`, and returns what a receiver has of them. */
static stim_frames send(stim_simulator *s, const stim_scheme *ofdm, chunk c, double *noise_var)
{
    const stim_scheme *scheme = ofdm ? ofdm : s->scheme;
    const stim_scheme_info *info = &scheme->info;
    const stim_random_kernels *random = s->fader.random;
    const size_t y_size = (size_t)info->n_slots * s->fader.n_rx;
    const stim_complex *h = s->h;
    uint8_t resting = 0;
    random->bits(stim_random_key(stim_random_key(c.key, BIT_STREAM), c.first),
                 c.n_frames * info->bits_per_frame, s->sent);
    stim_map(scheme, s->sent, c.n_frames, s->symbols, s->antennas, &resting);
    if (ofdm) {
        for (size_t i = 0; i < c.n_frames * info->n_taps * s->fader.n_rx; i++)
            s->first_column[i] = s->h[i * s->fader.n_tx];
        h = s->first_column;
    }
    spread(s, info, c.n_frames);
    s->multipath.n_tx = info->n_tx;
    STIM_PICK(s->path, stim_convolve)(&s->multipath, s->x, h, c.n_frames, s->y);
    *noise_var = stim_noise_var_at(info, s->fader.power, c.snr_db);
    random->add_noise(stim_random_key(c.key, NOISE_STREAM), c.first * y_size, c.n_frames * y_size,
                      (float)sqrt(*noise_var), s->y);
    return (stim_frames){c.n_frames, s->y, h, true, noise_var, false};
}

static uint64_t differences(const uint8_t *a, const uint8_t *b, int from, int to)
{
    uint64_t count = 0;
    for (int i = from; i < to; i++)
        count += a[i] ^ b[i];
    return count;
}

static void count_errors(const stim_simulator *s, const stim_scheme_info *info, size_t n_frames,
                         stim_tally *tally)
{
    const int n = info->bits_per_frame, index = info->n_used * info->antenna_bits;
    const int symbols = index + info->index_bits;
    tally->frames += n_frames;
    tally->bits += n_frames * n;
    if (memcmp(s->sent, s->got, n_frames * n) == 0)
        return;
    for (size_t frame = 0; frame < n_frames; frame++) {
        const uint8_t *sent = s->sent + frame * n, *got = s->got + frame * n;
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
    stim_fader_draw(&s->fader, stim_random_key(c.key, TAP_STREAM), c.first, c.n_frames, s->h);
    for (int i = 0; i < s->n_contenders; i++) {
        const contender *next = &s->contenders[i];
        const stim_scheme *scheme = next->ofdm ? next->ofdm : s->scheme;
        if (!(wanted >> i & 1))
            continue;
        if (!in_y || scheme != in_y)
            frames = send(s, next->ofdm, c, &noise_var);
        in_y = scheme;
        STIM_TRY(stim_detect(next->detector, &frames, s->got));
        count_errors(s, &scheme->info, c.n_frames, &tallies[i]);
    }
    return STIM_OK;
}

stim_status stim_simulator_run(stim_simulator *s, uint64_t seed, uint64_t batch, size_t n_frames,
                               double snr_db, uint32_t wanted, stim_tally *tallies)
{
    STIM_TRY(stim_check_real("snr_db", snr_db, -200, INFINITY));
    for (size_t first = 0; first < n_frames; first += s->chunk) {
        const chunk c = {stim_random_key(seed, batch), first, zmin(s->chunk, n_frames - first),
                         snr_db};
        STIM_TRY(run_chunk(s, c, wanted, tallies));
    }
    return STIM_OK;
}

void stim_simulator_taps(stim_simulator *s, uint64_t seed, uint64_t batch, stim_complex *h)
{
    stim_fader_draw(&s->fader, stim_random_key(stim_random_key(seed, batch), TAP_STREAM), 0, 1, h);
}

double stim_simulator_channel_power(const stim_simulator *simulator)
{
    return simulator->fader.power;
}
