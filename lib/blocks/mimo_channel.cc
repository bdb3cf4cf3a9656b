/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel_setting.h"
#include "channel_state.h"
#include "core_error.h"
#include "frame_processor.h"

#include <gnuradio/spacetime/mimo_channel.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::spacetime
{

//! Tags on a frame's first item describe the frame, and stay there. Others go with their sample.
static void move_tags(const frame &in, const channel &channel, uint64_t number, frame &out)
{
    out.tags = in.tags;
    for (tag_t &tag : out.tags) {
        const double arrival = stc_channel_arrival(channel.handle(), number, tag.offset);
        if (tag.offset > 0)
            tag.offset =
                std::llround(std::clamp(arrival, 0.0, static_cast<double>(out.length() - 1)));
    }
}

class mimo_channel_impl : public mimo_channel, public frame_processor
{
public:
    mimo_channel_impl(const channel::sptr &channel, double snr, const std::string &length_tag_key)
        : gr::block("mimo_channel", ports_of<gr_complex>(channel->info().config.tx),
                    ports_of<gr_complex>(channel->info().config.rx)),
          frame_processor(length_tag_key), d_setting(channel, snr)
    {
    }

    void set_snr(double snr) override { d_setting.set_snr(snr); }
    void set_channel(const channel::sptr &channel) override { d_setting.set_channel(channel); }

private:
    void process(frame &in) override
    {
        const channel::sptr channel = d_setting.present_channel();
        const stc_channel_info &info = channel->info();
        frame &out = prepare(stc_channel_output_length(channel->handle(), in.length()));
        move_tags(in, *channel, d_frames, out);

        stc_channel_frame job{};
        job.number = d_frames++;
        job.time = std::exchange(d_samples, d_samples + in.length());
        job.uses = in.length();
        job.x = in.items<gr_complex>();
        job.noise_var = d_setting.noise_var();
        job.y = out.items<gr_complex>();
        job.y_capacity = out.size();
        pmt::pmt_t h;
        if (info.config.gap == STC_DEFAULT) { // a burst comes at a time that the tag cannot tell
            h = pmt::make_c32vector(stc_channel_response_size(channel->handle(), job.uses), 0);
            job.h = pmt::c32vector_writable_elements(h, job.h_capacity);
        }
        call(stc_channel_run, channel->handle(), &job);

        if (h)
            set_channel_state(
                out, {h, out.ports(), in.ports(), info.length, info.varying, job.noise_var});
        send();
    }

    channel_setting d_setting;
    uint64_t d_frames = 0;
    uint64_t d_samples = 0;
};

mimo_channel::sptr mimo_channel::make(const channel::sptr &channel, double snr,
                                      const std::string &length_tag_key)
{
    return gnuradio::make_block_sptr<mimo_channel_impl>(channel, snr, length_tag_key);
}

} // namespace gr::spacetime
