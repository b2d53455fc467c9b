/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Detectors: received frames to hard or soft bits. docs/detectors.md says which to pick. */
#ifndef STIMPHY_DETECTOR_H
#define STIMPHY_DETECTOR_H

#include <stimphy/scheme.h>

STIM_BEGIN_DECLS

typedef struct stim_detector stim_detector;

/* Received frames, and what is known of their channel. */
typedef struct {
    size_t n_frames;
    const stim_complex *y; /* [frame][slot][rx], prefix removed */
    const stim_complex *h; /* [tap][rx][tx], once or for each frame */
    bool h_per_frame;
    const double *noise_var; /* one value, or one for each frame; 0 is allowed */
    bool noise_var_per_frame;
} stim_frames;

typedef struct {
    int n_rx;
    const char *method; /* never "auto": what that chose */
    const char *simd;
    int iterations;    /* per stage; mmse and ml ignore this and the damping */
    double damping;    /* the old message's share */
    bool takes_priors; /* in stim_detect_extrinsic */
} stim_detector_info;

/* The name of each method in turn, from index 0, and then NULL. The last is "auto". */
STIM_API const char *stim_detector_method_name(int index);

/* `method` is one of those names. */
STIM_API stim_status stim_detector_create(const stim_scheme *scheme, int n_rx, const char *method,
                                          stim_detector **detector);
STIM_API void stim_detector_destroy(stim_detector *detector);
STIM_API const stim_detector_info *stim_detector_describe(const stim_detector *detector);

/* 1 to 1000. */
STIM_API stim_status stim_detector_set_iterations(stim_detector *detector, int iterations);
/* From 0 up to, but not including, 1. */
STIM_API stim_status stim_detector_set_damping(stim_detector *detector, double damping);

/* Writes bits_per_frame bits for each frame. Every result is a valid frame, whatever y and h hold,
 * and depends on that frame's input alone. A negative or NaN noise_var is an error. */
STIM_API stim_status stim_detect(stim_detector *detector, const stim_frames *frames, uint8_t *bits);

/* Likewise, as finite values of ln P(1)/P(0). A frame that holds NaN or infinity gives zeros, and
 * so does one whose noise_var is infinite. */
STIM_API stim_status stim_detect_soft(stim_detector *detector, const stim_frames *frames,
                                      float *llr);

/* Soft bits for a loop with a decoder. `prior` is ln P(1)/P(0) for each bit of each frame, or NULL
 * for none; it may be infinite, and NaN counts as 0. The result is extrinsic: what the frame and
 * the other bits' priors say of a bit, without its own. `llr` may be the same array as `prior`.
 * A method whose takes_priors is false refuses a prior. */
STIM_API stim_status stim_detect_extrinsic(stim_detector *detector, const stim_frames *frames,
                                           const float *prior, float *llr);

/* The estimates of stage 1, unbiased, as [frame][slot][tx]: what a constellation display shows. For
 * OFDM they are the subcarriers. The detector's method must be mmse. */
STIM_API stim_status stim_equalize(stim_detector *detector, const stim_frames *frames,
                                   stim_complex *x);

STIM_END_DECLS

#endif
