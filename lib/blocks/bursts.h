/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finding where bursts begin in a stream. */
#ifndef STIM_BLOCKS_BURSTS_H
#define STIM_BLOCKS_BURSTS_H

#include "blocks/tags.h"

#include <stimphy/base.h>
#include <vector>

namespace gr::stim
{

/* The payload length in a burst tag, or 0 if it has none that is valid. */
inline size_t payload_length(const pmt::pmt_t &burst)
{
    return is_filled_dict(burst)
               ? count_of(pmt::dict_ref(burst, keys().length, pmt::PMT_NIL), STIM_MAX_PAYLOAD)
               : 0;
}

/* The stretch of a stream up to the next tag of some key. */
struct stretch {
    pmt::pmt_t start; /* the value of such a tag on its first item, or null */
    size_t size;
};

/* `tags` have offsets from the first of `available` items. */
inline stretch next_stretch(const std::vector<tag_t> &tags, const pmt::pmt_t &key, size_t from,
                            size_t available)
{
    stretch next{nullptr, available - from};
    for (const tag_t &tag : tags)
        if (tag.key == key && tag.offset == from)
            next.start = tag.value;
        else if (tag.key == key && tag.offset > from)
            next.size = std::min<size_t>(next.size, tag.offset - from);
    return next;
}

} // namespace gr::stim

#endif
