/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the blocks' library exports. */
#ifndef GR_STIM_API_H
#define GR_STIM_API_H

#include <gnuradio/attributes.h>

#ifdef gnuradio_stim_EXPORTS
#define GR_STIM_API __GR_ATTR_EXPORT
#else
#define GR_STIM_API __GR_ATTR_IMPORT
#endif

#endif
