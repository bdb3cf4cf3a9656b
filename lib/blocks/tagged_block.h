/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Lets a frame reader and a frame writer handle tags on a block's behalf. */
#pragma once

#include <gnuradio/spacetime/frame_block.h>

namespace gr::spacetime
{

class tagged_block : virtual public frame_block
{
public:
    using gr::block::add_item_tag;
    using gr::block::get_tags_in_range;
};

} // namespace gr::spacetime
