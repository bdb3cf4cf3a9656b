/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The blocks that map symbols to antennas. The link does the mapping, so they differ only in their
 * names and in the schemes that they stand for. */
#include "core_error.h"
#include "frame_processor.h"
#include "link_history.h"

#include <gnuradio/spacetime/trstbc_encoder.h>
#include <gnuradio/spacetime/wstc_formatter.h>

namespace gr::spacetime
{

template <typename Block>
class formatter_impl : public Block, public frame_processor
{
public:
    formatter_impl(const char *name, const char *scheme, const char *baseline,
                   const link::sptr &link, const std::string &length_tag_key)
        : gr::block(name, ports_of<gr_complex>(1), ports_of<gr_complex>(link->info().config.tx)),
          frame_processor(length_tag_key), d_scheme(scheme), d_baseline(baseline), d_links(link)
    {
        require_scheme(*link);
    }

    void set_link(const link::sptr &link) override
    {
        require_scheme(*link);
        d_links.add(link);
    }

private:
    void require_scheme(const link &link) const
    {
        const std::string given = link.info().config.scheme;
        if (given == d_baseline)
            return;
        if (given != d_scheme)
            throw std::invalid_argument("scheme=" + given + " must be " + d_scheme + " or " +
                                        d_baseline + " for this block");
    }

    void process(frame &in) override
    {
        const link::sptr link = d_links.newest();
        frame &out = prepare(stc_link_uses(link->handle(), in.length()));
        out.carry_tags(in);
        call(stc_link_format, link->handle(), in.items<gr_complex>(), in.length(),
             out.items<gr_complex>(), out.size());
        send();
    }

    const std::string d_scheme, d_baseline;
    link_history d_links;
};

wstc_formatter::sptr wstc_formatter::make(const link::sptr &link, const std::string &length_tag_key)
{
    return gnuradio::make_block_sptr<formatter_impl<wstc_formatter>>("wstc_formatter", "wstc",
                                                                     "siso", link, length_tag_key);
}

trstbc_encoder::sptr trstbc_encoder::make(const link::sptr &link, const std::string &length_tag_key)
{
    return gnuradio::make_block_sptr<formatter_impl<trstbc_encoder>>(
        "trstbc_encoder", "tcm-trstbc", "alamouti", link, length_tag_key);
}

} // namespace gr::spacetime
