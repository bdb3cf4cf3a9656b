/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/spacetime/api.h>
#include <spacetime/decoder.h>

#include <memory>

namespace gr::spacetime
{

/*!
 * \brief What both ends agree on, and the receiver of choice. It never changes; blocks share it.
 *
 * Bad settings throw std::invalid_argument, with the message of the C library.
 */
class SPACETIME_API link
{
public:
    using sptr = std::shared_ptr<link>;

    link(const stc_link_config &config, const stc_decoder_config &decoder);

    const stc_link *handle() const { return d_link.get(); }
    const stc_link_info &info() const { return *stc_link_describe(handle()); }

    //! The receiver's settings in full, for a flat channel that holds still.
    const stc_decoder_config &decoder_config() const { return d_decoder_config; }

private:
    std::shared_ptr<stc_link> d_link;
    stc_decoder_config d_decoder_config;
};

} // namespace gr::spacetime
