/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The last step of acquisition. */
#ifndef STIM_RECEIVE_REFINE_H
#define STIM_RECEIVE_REFINE_H

#include "receive/link.h"

/* Given timing to within a sixth of a symbol and a rough carrier, settles all that a link holds.
 * False if the channel that the training shows does not also explain the preamble. */
bool stim_refine(stim_link *link);

#endif
