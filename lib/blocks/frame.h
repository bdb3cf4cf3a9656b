/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One frame on its way into or out of a block. */
#pragma once

#include <gnuradio/tags.h>
#include <gnuradio/types.h>

#include <cstddef>
#include <vector>

namespace gr::spacetime
{

//! What the scheduler offers a block in one call: `count` items on every port.
struct frame_input {
    const gr_vector_const_void_star &ports;
    size_t count;
    size_t used = 0;

    size_t left() const { return count - used; }
    const void *next(size_t port, size_t item_size) const
    {
        return static_cast<const std::byte *>(ports[port]) + used * item_size;
    }
};

//! Its storage only grows, so a frame that is used again allocates nothing.
class frame
{
public:
    //! Offsets count from the frame's first item. The length tag is not among them.
    std::vector<tag_t> tags;

    //! The items are unspecified afterwards.
    void reshape(size_t ports, size_t length, size_t item_size);

    size_t ports() const { return d_ports; }
    size_t length() const { return d_length; }
    size_t size() const { return d_ports * d_length; }
    size_t item_size() const { return d_item_size; }

    //! [ports][length], as the C library takes them.
    template <typename Item>
    Item *items()
    {
        return static_cast<Item *>(at(0, 0));
    }

    void *at(size_t port, size_t index)
    {
        return d_storage.data() + (port * d_length + index) * d_item_size;
    }

    //! Copies the tags of another frame, each to the same fraction of the way through this one.
    void carry_tags(const frame &source);

    //! Tags the first item, in place of any tags with that key.
    void set_tag(const pmt::pmt_t &key, const pmt::pmt_t &value);

    //! Removes a tag, and gives its only_value().
    pmt::pmt_t take_tag(const pmt::pmt_t &key);

private:
    void remove_tags(const pmt::pmt_t &key);

    std::vector<std::byte> d_storage;
    size_t d_ports = 0;
    size_t d_length = 0;
    size_t d_item_size = 0;
};

} // namespace gr::spacetime
