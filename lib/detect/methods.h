/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The table of detection methods. The C API, Python, the blocks, the command line and the tests all
 * take their names from it. A row holds:
 *
 *   name        as users type it
 *   kernel      the stim_method that its file defines
 *   iterations  the default count
 *   priors      whether its soft bits take in the batch's priors; else they are refused
 *   ofdm        whether, for OFDM, it comes to ML for each subcarrier; else OFDM is refused */
#ifndef STIM_DETECT_METHODS_H
#define STIM_DETECT_METHODS_H

#define STIM_METHODS(ROW)                                                                          \
    ROW("mmse", stim_mmse_method, .iterations = 5, .priors = true, .ofdm = true)                   \
    ROW("2ssd", stim_two_stage_method, .iterations = 5, .priors = true)                            \
    ROW("3ssd", stim_three_stage_method, .iterations = 5, .priors = true)                          \
    ROW("ep", stim_ep_method, .iterations = 10, .priors = true, .ofdm = true)                      \
    ROW("ml", stim_ml_method, .iterations = 5, .priors = true, .ofdm = true)

#endif
