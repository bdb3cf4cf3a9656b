/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The link of a block that has set_link. Any thread may use it. */
#pragma once

#include <gnuradio/spacetime/link.h>

#include <deque>
#include <mutex>

namespace gr::spacetime
{

class link_history
{
public:
    explicit link_history(link::sptr first) : d_links{std::move(first)} {}

    //! Throws unless the link has the same antennas as the first.
    void add(const link::sptr &link);

    link::sptr newest() const;

    //! For frames that were under way at a change: the newest of the last few links whose frames
    //! have this length. Throws if there is none.
    link::sptr newest_with(size_t uses) const;

private:
    mutable std::mutex d_mutex;
    std::deque<link::sptr> d_links; // the newest first
};

} // namespace gr::spacetime
