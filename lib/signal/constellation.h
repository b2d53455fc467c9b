/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The alphabets: named ones, and users' own. */
#ifndef STIM_SIGNAL_CONSTELLATION_H
#define STIM_SIGNAL_CONSTELLATION_H

#include "base/support.h"

#include <stimphy/scheme.h>

/* Fills in info's modulation, n_points, symbol_bits and points. The points have unit mean energy,
 * and belong to the pool. */
stim_status stim_constellation_create(const stim_scheme_config *config, stim_pool *pool,
                                      stim_scheme_info *info);

#endif
