/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link_history.h"

#include <stdexcept>
#include <string>

namespace gr::spacetime
{

constexpr size_t most_links = 16;

static std::string antennas(const link &link)
{
    return "tx=" + std::to_string(link.info().config.tx) +
           " and rx=" + std::to_string(link.decoder_config().rx);
}

void link_history::add(const link::sptr &link)
{
    const std::lock_guard lock(d_mutex);
    if (antennas(*link) != antennas(*d_links.front()))
        throw std::invalid_argument("the link has " + antennas(*link) + ", but must keep " +
                                    antennas(*d_links.front()));
    d_links.push_front(link);
    if (d_links.size() > most_links)
        d_links.pop_back();
}

link::sptr link_history::newest() const
{
    const std::lock_guard lock(d_mutex);
    return d_links.front();
}

link::sptr link_history::newest_with(size_t uses) const
{
    const std::lock_guard lock(d_mutex);
    for (const link::sptr &link : d_links)
        if (link->info().uses == uses)
            return link;
    throw std::invalid_argument("the frame has " + std::to_string(uses) +
                                " samples, but the link's have " +
                                std::to_string(d_links.front()->info().uses));
}

} // namespace gr::spacetime
