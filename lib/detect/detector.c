/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The detector object: choosing a method, and checking what it is given. */
#include "detect/methods.h"
#include "detect/plan.h"

#include <math.h>
#include <string.h>

typedef struct {
    const char *name;
    const stim_method *kernels[STIM_AVX512 + 1]; /* for each SIMD path */
    int iterations;
    bool priors, ofdm;
} method_row;

#define DECLARE(name, kernel, ...) STIM_DECLARE_KERNEL(const stim_method, kernel);
STIM_METHODS(DECLARE)

#define ROW(name, kernel, ...) {name, {STIM_EACH_PATH(kernel)}, __VA_ARGS__},
static const method_row methods[] = {STIM_METHODS(ROW){.name = "auto"}};

/* What stands in for ml's trellis where it suits the scheme better. */
STIM_DECLARE_KERNEL(const stim_method, stim_flat_method);
STIM_DECLARE_KERNEL(const stim_method, stim_search_method);
STIM_DECLARE_KERNEL(const stim_method, stim_ofdm_method);

/* Exact ML, in branches for one batch of frames at worst: about a second's work at the limit. */
static const double ml_reach = 0x1p31;
static const double ml_most_metrics = 0x1p21; /* stored, at 64 bytes each */
static const double ml_cheap_per_slot = 0x1p14;

/* Likewise, for trying every slot pattern. */
static const double most_exact_work = 0x1p28, limited_exact_work = 0x1p19;

struct stim_detector {
    stim_pool pool;
    stim_plan plan;
    stim_detector_info info;
    const stim_detector_kernels *kernels;
    void *work;
};

typedef struct {
    const stim_method *kernel;
    double work;
    double states;
} ml_plan;

/* The trellis is linear in n_slots and exponential in n_taps. The search tries every frame. */
static ml_plan plan_ml(const stim_scheme *scheme, stim_simd path)
{
    const stim_scheme_info *info = &scheme->info;
    if (scheme->is_ofdm)
        return (ml_plan){STIM_PICK(path, stim_ofdm_method), 0, 1};
    if (info->n_taps == 1)
        return (ml_plan){STIM_PICK(path, stim_flat_method), 0, 1};
    const double states = pow(scheme->n_contents, info->n_taps - 1);
    const double nodes = (info->n_slots + 1.0) * scheme->patterns.n_rows;
    const double branches = states * scheme->n_contents;
    const double trellis =
        nodes * states + branches > ml_most_metrics ? HUGE_VAL : nodes * branches * states;
    const double search = ldexp(4, info->bits_per_frame) + ldexp(info->n_slots, info->index_bits);
    return trellis <= search ? (ml_plan){STIM_PICK(path, stim_ml_method), trellis, states}
                             : (ml_plan){STIM_PICK(path, stim_search_method), search, states};
}

static bool is_named(const method_row *row, const char *name)
{
    return strcmp(row->name, name) == 0;
}

static stim_status find_row(const char *method, const method_row **row)
{
    int index = 0;
    STIM_TRY(STIM_FIND_ROW("method", method, methods, &index));
    *row = &methods[index];
    return STIM_OK;
}

/* Finds the method's row, which is never that of "auto", and the kernel that does its work. */
static stim_status choose(const stim_scheme *scheme, int n_rx, const char *method, stim_simd path,
                          const method_row **row, const stim_method **kernel)
{
    const ml_plan ml = plan_ml(scheme, path);
    const bool in_reach = ml.work <= ml_reach;
    STIM_TRY(find_row(method, row));
    if (is_named(*row, "auto")) {
        const bool cheap = ml.work <= ml_cheap_per_slot * scheme->info.n_slots;
        STIM_TRY(find_row(cheap || (in_reach && n_rx < scheme->info.n_active) ? "ml" : "ep", row));
    }
    if (is_named(*row, "ml") && !in_reach)
        return STIM_REFUSE("method 'ml' is out of reach for this scheme: its trellis has %.3g "
                           "states for each of %d slots and %d silent-slot counts, and there are "
                           "2^%d frames to search; use 'ep'",
                           ml.states, scheme->info.n_slots, scheme->patterns.n_silent + 1,
                           scheme->info.bits_per_frame);
    if (scheme->is_ofdm && !(*row)->ofdm)
        return STIM_REFUSE("method '%s' does not detect waveform 'ofdm'; use 'ml'", (*row)->name);
    *kernel = scheme->is_ofdm || is_named(*row, "ml") ? ml.kernel : (*row)->kernels[path];
    return STIM_OK;
}

/* With `one_tap`, the caller promises that every tap but the first is zero. */
static stim_status create(const stim_scheme *scheme, int n_rx, const char *method, bool one_tap,
                          stim_detector **detector)
{
    stim_simd path = STIM_GENERIC;
    const method_row *row = NULL;
    const stim_method *kernel = NULL;
    STIM_TRY(stim_simd_choose(&path));
    STIM_TRY(choose(scheme, n_rx, method, path, &row, &kernel));
    stim_detector *d = stim_object_new(sizeof *d);
    if (!d)
        return stim_no_memory();
    d->plan = (stim_plan){.scheme = stim_scheme_retain(scheme),
                          .n_rx = n_rx,
                          .method = one_tap ? STIM_PICK(path, stim_flat_method) : kernel,
                          .equalizes = is_named(row, "mmse"),
                          .exact_work = most_exact_work};
    d->info = (stim_detector_info){n_rx, row->name, stim_simd_name(path), 0, 0, row->priors};
    stim_detector_set_iterations(d, imax(1, row->iterations));
    stim_detector_set_damping(d, 0.3);
    d->kernels = STIM_PICK(path, stim_detection);
    d->work = d->kernels->create(&d->plan, &d->pool);
    if (d->pool.failed) {
        stim_detector_destroy(d);
        return stim_no_memory();
    }
    *detector = d;
    return STIM_OK;
}

const char *stim_detector_method_name(int index)
{
    return index >= 0 && index < (int)STIM_COUNT(methods) ? methods[index].name : NULL;
}

stim_status stim_detector_create(const stim_scheme *scheme, int n_rx, const char *method,
                                 stim_detector **detector)
{
    *detector = NULL;
    STIM_TRY(stim_check_range("n_rx", n_rx, 1, STIM_MAX_ANTENNAS));
    return create(scheme, n_rx, method, false, detector);
}

void stim_detector_destroy(stim_detector *detector)
{
    if (detector)
        stim_scheme_release(detector->plan.scheme);
    stim_object_free(detector);
}

const stim_detector_info *stim_detector_describe(const stim_detector *detector)
{
    return &detector->info;
}

stim_status stim_detector_set_iterations(stim_detector *detector, int iterations)
{
    STIM_TRY(stim_check_range("iterations", iterations, 1, 1000));
    detector->info.iterations = detector->plan.iterations = iterations;
    return STIM_OK;
}

stim_status stim_detector_set_damping(stim_detector *detector, double damping)
{
    if (!(damping >= 0 && (float)damping < 1))
        return STIM_REFUSE("damping is %g; it must be at least 0 and below 1", damping);
    detector->info.damping = damping;
    detector->plan.damping = (float)damping;
    return STIM_OK;
}

void stim_detector_limit_effort(stim_detector *detector)
{
    detector->plan.exact_work = limited_exact_work;
}

static stim_status run(stim_detector *detector, const stim_frames *frames, const float *prior,
                       stim_results results)
{
    for (size_t i = 0; i < (frames->noise_var_per_frame ? frames->n_frames : 1); i++)
        if (!(frames->noise_var[i] >= 0))
            return STIM_REFUSE("noise_var is %g; it must be 0 or more", frames->noise_var[i]);
    const uint64_t saved = stim_flush_denormals();
    detector->kernels->run(detector->work, frames, prior, results);
    stim_restore_denormals(saved);
    return STIM_OK;
}

stim_status stim_detect(stim_detector *detector, const stim_frames *frames, uint8_t *bits)
{
    return run(detector, frames, NULL, (stim_results){.bits = bits});
}

stim_status stim_detect_soft(stim_detector *detector, const stim_frames *frames, float *llr)
{
    return stim_detect_extrinsic(detector, frames, NULL, llr);
}

stim_status stim_detect_extrinsic(stim_detector *detector, const stim_frames *frames,
                                  const float *prior, float *llr)
{
    if (prior && !detector->info.takes_priors)
        return STIM_REFUSE("method '%s' takes no priors; use 'ml' or 'ep'", detector->info.method);
    return run(detector, frames, prior, (stim_results){.llr = llr});
}

stim_status stim_equalize(stim_detector *detector, const stim_frames *frames, stim_complex *x)
{
    if (!detector->plan.equalizes)
        return STIM_REFUSE("method is '%s'; to equalize it must be mmse", detector->info.method);
    return run(detector, frames, NULL, (stim_results){.estimates = x});
}

/* The nearest valid frame is ML's answer on a channel of one tap that is the identity. */
stim_status stim_demap(const stim_scheme *scheme, const stim_complex *x, size_t n_frames,
                       uint8_t *bits)
{
    const int n_tx = scheme->info.n_tx;
    stim_complex identity[STIM_MAX_ANTENNAS * STIM_MAX_ANTENNAS * STIM_MAX_TAPS] = {0};
    for (int tx = 0; tx < n_tx; tx++)
        identity[tx * n_tx + tx] = 1;
    stim_detector *detector = NULL;
    STIM_TRY(create(scheme, n_tx, "mmse", !scheme->is_ofdm, &detector));
    const double noise_var = 1;
    const stim_frames frames = {n_frames, x, identity, false, &noise_var, false};
    const stim_status status = stim_detect(detector, &frames, bits);
    stim_detector_destroy(detector);
    return status;
}
