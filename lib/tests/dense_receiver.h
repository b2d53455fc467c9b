/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The paper's 2SSD and 3SSD, equation for equation, on the dense H and in double precision. It is
 * what the kernels are tested and timed against, so it takes none of their short cuts. */
#ifndef STIM_TESTS_DENSE_RECEIVER_H
#define STIM_TESTS_DENSE_RECEIVER_H

#include "link.h"

namespace test
{

struct dense_result {
    samples two_stage, three_stage; /* [slot][tx] */
    /* How far each was from deciding otherwise, in natural-log units. */
    double two_stage_margin, three_stage_margin;
};

dense_result dense_detect(const link &link, size_t frame, int iterations, double damping,
                          bool with_stage3);

} // namespace test

#endif
