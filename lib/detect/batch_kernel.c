/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Loads batches, hands them to the method, and stores its results. */
#include "detect/batch.h"

typedef struct {
    stim_batch batch;
    void *state;
    vcomplex *all_taps; /* with the antennas that carry no data */
    uint8_t *bits;
    vfloat *prior;
    vcomplex *estimates;
    vfloat scale;
    vfloat channel_flaw, flaw; /* NaN where the taps, or the frame too, tell nothing; else 0 */
    vfloat noise_floor;
} workspace;

static void *create(const stim_plan *plan, stim_pool *pool)
{
    workspace *w = STIM_TAKE(pool, workspace, 1);
    if (!w)
        return NULL;
    const stim_scheme_info *info = &plan->scheme->info;
    const size_t n = (size_t)info->n_slots, rows = (size_t)info->n_taps * plan->n_rx;
    w->batch = (stim_batch){
        .plan = plan,
        .scheme = plan->scheme,
        .shape = {info->n_active, info->n_taps, plan->scheme->is_qam4},
        .n_slots = info->n_slots,
        .n_rx = plan->n_rx,
        .y = STIM_TAKE(pool, vcomplex, n * plan->n_rx),
        .h = STIM_TAKE(pool, vcomplex, rows * info->n_active),
        .gram = STIM_TAKE(pool, vcomplex, (size_t)info->n_taps * info->n_active * info->n_active),
        .matched = STIM_TAKE(pool, vcomplex, n * info->n_active),
        .contents = STIM_TAKE(pool, vint, n),
        .llr = STIM_TAKE(pool, vfloat, info->bits_per_frame),
    };
    w->all_taps =
        info->n_tx == info->n_active ? w->batch.h : STIM_TAKE(pool, vcomplex, rows * info->n_tx);
    w->bits = STIM_TAKE(pool, uint8_t, (size_t)LANES * info->bits_per_frame + STIM_BITS_PADDING);
    w->prior = STIM_TAKE(pool, vfloat, info->bits_per_frame);
    if (plan->equalizes)
        w->estimates = STIM_TAKE(pool, vcomplex, n * info->n_tx);
    w->state = plan->method->create(&w->batch, pool);
    return w;
}

STIM_INLINE vmask is_sound(vfloat flaw)
{
    return vless(flaw, vset(1));
}

STIM_INLINE void prepare_channel(stim_shape_of shape, workspace *w)
{
    stim_batch *b = &w->batch;
    const int n = shape.n_active, n_rx = b->n_rx, rows = shape.n_taps * n_rx;
    const int n_tx = b->scheme->info.n_tx;
    vfloat peak = vset(1e-37F), flaw = {0};
    for (int row = 0; row < rows; row++)
        for (int a = 0; a < n; a++) {
            const vcomplex tap = w->all_taps[row * n_tx + a];
            peak = vmax(vmax(vabs(tap.re), vabs(tap.im)), peak);
            flaw += tap.re * 0 + tap.im * 0;
        }
    w->channel_flaw = flaw;
    w->scale = 1 / vmin(peak, vset(1e37F));
    for (int row = 0; row < rows; row++)
        for (int a = 0; a < n; a++)
            b->h[row * n + a] = cx_select(
                is_sound(flaw), cx_scale(w->all_taps[row * n_tx + a], w->scale), cx_zero());

    for (int lag = 0; lag < shape.n_taps; lag++)
        for (int a = 0; a < n; a++)
            for (int c = 0; c < n; c++) {
                vcomplex sum = cx_zero();
                for (int row = 0; row < rows - lag * n_rx; row++)
                    sum = cx_conj_mac(sum, b->h[row * n + a], b->h[(row + lag * n_rx) * n + c]);
                b->gram[(lag * n + a) * n + c] = sum;
            }
    w->noise_floor = vset(1e-9F);
    for (int a = 0; a < n; a++)
        w->noise_floor += 2e-6F * b->gram[a * n + a].re;
}

STIM_INLINE void prepare_frames(stim_shape_of shape, workspace *w)
{
    const float limit = 1e6F; /* 120 dB above the largest tap */
    stim_batch *b = &w->batch;
    const int n = shape.n_active, n_rx = b->n_rx, n_slots = b->n_slots;
    const vfloat scale = w->scale;
    vcomplex flaw = {w->channel_flaw, {0}};
    for (int i = 0; i < n_slots * n_rx; i++) {
        const vcomplex y = b->y[i];
        flaw = cx_add(flaw, cx_scale(y, vset(0)));
        b->y[i] =
            (vcomplex){vclamp(y.re * scale, -limit, limit), vclamp(y.im * scale, -limit, limit)};
    }
    w->flaw = flaw.re + flaw.im;

    for (int t = 0; t < n_slots; t++) {
        vcomplex sum[STIM_MAX_ANTENNAS];
        for (int a = 0; a < n; a++)
            sum[a] = cx_zero();
        for (int l = 0; l < shape.n_taps; l++) {
            const vcomplex *y = b->y + slot_after(t, l, n_slots) * n_rx;
            for (int rx = 0; rx < n_rx; rx++)
                for (int a = 0; a < n; a++)
                    sum[a] = cx_conj_mac(sum[a], b->h[(l * n_rx + rx) * n + a], y[rx]);
        }
        for (int a = 0; a < n; a++)
            b->matched[t * n + a] = sum[a];
    }
}

static void load_noise(workspace *w, const stim_frames *frames, size_t first)
{
    /* By its square root, which single precision holds at any scale that it holds y. */
    vfloat deviation = {0};
    if (frames->noise_var_per_frame)
        for (int lane = 0; lane < LANES; lane++)
            deviation[lane] =
                (float)sqrt(frames->noise_var[first + (lane < w->batch.n_lanes ? lane : 0)]);
    else
        deviation = vset((float)sqrt(frames->noise_var[0]));
    deviation = vclamp(deviation * w->scale, 1e-6F, 1e6F);
    w->flaw = vselect(vless(deviation, vset(1e6F)), w->flaw, vset(NAN));
    w->batch.exact_noise_var = deviation * deviation;
    w->batch.noise_var = vmax(w->batch.exact_noise_var, w->noise_floor);
}

/* Lanes are read across frames, which the CPU does not foresee. Long frames need no help. */
STIM_INLINE void prefetch(const stim_complex *from, size_t count)
{
    enum { PER_LINE = 8, MOST = 2048 };
    for (size_t i = 0; count <= MOST && i < count; i += PER_LINE)
        __builtin_prefetch(from + i);
}

static void load(workspace *w, const stim_frames *frames, size_t first)
{
    stim_batch *b = &w->batch;
    const int y_size = b->n_slots * b->n_rx;
    const int h_size = b->shape.n_taps * b->n_rx * b->scheme->info.n_tx;
    b->n_lanes = (int)zmin(LANES, frames->n_frames - first);
    b->new_channel = frames->h_per_frame || first == 0;
    if (b->new_channel) {
        const size_t stride = frames->h_per_frame ? (size_t)h_size : 0;
        load_complex_lanes(frames->h + first * stride, stride, b->n_lanes, h_size, w->all_taps);
        WITH_SHAPE(b, prepare_channel, w);
    }
    load_complex_lanes(frames->y + first * y_size, y_size, b->n_lanes, y_size, b->y);
    WITH_SHAPE(b, prepare_frames, w);
    load_noise(w, frames, first);

    const size_t next = first + b->n_lanes, n_next = zmin(LANES, frames->n_frames - next);
    prefetch(frames->y + next * y_size, n_next * y_size);
    if (frames->h_per_frame)
        prefetch(frames->h + next * h_size, n_next * h_size);
}

/* A prior is limited to what outweighs any distance between frames. More would change no choice,
 * and would round the extrinsic value away. NaN says nothing. */
static void load_prior(workspace *w, const float *prior)
{
    stim_batch *b = &w->batch;
    const int n_bits = b->scheme->info.bits_per_frame, n = b->shape.n_active;
    vfloat energy = {0};
    for (int a = 0; a < n; a++)
        energy += b->gram[a * n + a].re;
    const vfloat limit = 500 + 8 * (float)b->scheme->info.n_used * energy / b->noise_var;
    load_lanes(prior, n_bits, b->n_lanes, n_bits, w->prior);
    for (int bit = 0; bit < n_bits; bit++) {
        const vfloat size = vabs(w->prior[bit]);
        w->prior[bit] = vflip(vmin(vmax(size, vset(0)), limit), w->prior[bit]);
    }
}

static void store_bits(workspace *w, uint8_t *bits)
{
    const stim_batch *b = &w->batch;
    const size_t n_bits = (size_t)b->scheme->info.bits_per_frame;
    for (int lane = 0; lane < b->n_lanes; lane++)
        stim_frame_to_bits(b->scheme, (const int32_t *)b->contents + lane, LANES,
                           w->bits + lane * n_bits);
    memcpy(bits, w->bits, b->n_lanes * n_bits);
}

static void store_llr(workspace *w, float *llr)
{
    const float limit = 1e15F;
    const stim_batch *b = &w->batch;
    const int n_bits = b->scheme->info.bits_per_frame;
    for (int bit = 0; b->prior && bit < n_bits; bit++)
        b->llr[bit] -= b->prior[bit];
    for (int bit = 0; bit < n_bits; bit++)
        b->llr[bit] = vselect(is_sound(w->flaw), vclamp(b->llr[bit], -limit, limit), vset(0));
    store_lanes(b->llr, n_bits, b->n_lanes, llr, n_bits);
}

static void run(void *work, const stim_frames *frames, const float *prior, stim_results results)
{
    workspace *w = work;
    const size_t n_bits = (size_t)w->batch.scheme->info.bits_per_frame;
    const int x_size = w->batch.n_slots * w->batch.scheme->info.n_tx;
    w->batch.soft = results.llr != NULL;
    w->batch.prior = prior ? w->prior : NULL;
    w->batch.estimates = results.estimates ? w->estimates : NULL;
    for (size_t first = 0; first < frames->n_frames; first += LANES) {
        load(w, frames, first);
        if (prior)
            load_prior(w, prior + first * n_bits);
        w->batch.plan->method->detect(w->state, &w->batch);
        if (results.llr)
            store_llr(w, results.llr + first * n_bits);
        else if (results.bits)
            store_bits(w, results.bits + first * n_bits);
        else
            store_complex_lanes(w->estimates, x_size, w->batch.n_lanes,
                                results.estimates + first * x_size, x_size);
    }
}

const stim_detector_kernels STIM_KERNEL(stim_detection) = {create, run};
