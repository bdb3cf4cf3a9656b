/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The blocks that map symbols to antennas. The link does the mapping, so they differ only in their
 * names and in the schemes that they stand for. */
#include "core_error.h"
#include "frame_processor.h"

#include <gnuradio/spacetime/trstbc_encoder.h>
#include <gnuradio/spacetime/wstc_formatter.h>

namespace gr::spacetime
{

template <typename Block>
class formatter_impl : public Block, public frame_processor
{
public:
    formatter_impl(const char *name, const link::sptr &link, const std::string &length_tag_key)
        : gr::block(name, ports_of<gr_complex>(1), ports_of<gr_complex>(link->info().config.tx)),
          frame_processor(length_tag_key), d_link(link)
    {
    }

private:
    void process(frame &in) override
    {
        frame &out = prepare(stc_link_uses(d_link->handle(), in.length()));
        out.carry_tags(in);
        call(stc_link_format, d_link->handle(), in.items<gr_complex>(), in.length(),
             out.items<gr_complex>(), out.size());
        send();
    }

    const link::sptr d_link;
};

static void require_scheme(const link &link, const std::string &scheme, const std::string &baseline)
{
    const std::string given = link.info().config.scheme;
    if (given != scheme && given != baseline)
        throw std::invalid_argument("scheme=" + given + " must be " + scheme + " or " + baseline +
                                    " for this block");
}

wstc_formatter::sptr wstc_formatter::make(const link::sptr &link, const std::string &length_tag_key)
{
    require_scheme(*link, "wstc", "siso");
    return gnuradio::make_block_sptr<formatter_impl<wstc_formatter>>("wstc_formatter", link,
                                                                     length_tag_key);
}

trstbc_encoder::sptr trstbc_encoder::make(const link::sptr &link, const std::string &length_tag_key)
{
    require_scheme(*link, "tcm-trstbc", "alamouti");
    return gnuradio::make_block_sptr<formatter_impl<trstbc_encoder>>("trstbc_encoder", link,
                                                                     length_tag_key);
}

} // namespace gr::spacetime
