/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel_state.h"
#include "core_error.h"
#include "frame_processor.h"

#include <gnuradio/spacetime/mimo_channel.h>

#include <atomic>
#include <utility>

namespace gr::spacetime
{

static double noise_var_at(double snr)
{
    double noise_var = 0;
    call(stc_noise_var, snr, &noise_var);
    return noise_var;
}

static std::string antennas(const channel &channel)
{
    const stc_channel_config &config = channel.info().config;
    return "tx=" + std::to_string(config.tx) + " and rx=" + std::to_string(config.rx);
}

class mimo_channel_impl : public mimo_channel, public frame_processor
{
public:
    mimo_channel_impl(const channel::sptr &channel, double snr, const std::string &length_tag_key)
        : gr::block("mimo_channel", ports_of<gr_complex>(channel->info().config.tx),
                    ports_of<gr_complex>(channel->info().config.rx)),
          frame_processor(length_tag_key), d_antennas(antennas(*channel)), d_channel(channel),
          d_noise_var(noise_var_at(snr))
    {
    }

    void set_snr(double snr) override { d_noise_var = noise_var_at(snr); }

    void set_channel(const channel::sptr &channel) override
    {
        if (antennas(*channel) != d_antennas)
            throw std::invalid_argument("the channel has " + antennas(*channel) +
                                        ", but the block's ports need " + d_antennas);
        std::atomic_store(&d_channel, channel);
    }

private:
    void process(frame &in) override
    {
        const channel::sptr channel = std::atomic_load(&d_channel);
        const stc_channel_info &info = channel->info();
        frame &out = prepare(stc_channel_output_length(channel->handle(), in.length()));
        out.carry_tags(in);

        stc_channel_frame job{};
        job.number = d_frames++;
        job.time = std::exchange(d_samples, d_samples + in.length());
        job.uses = in.length();
        job.x = in.items<gr_complex>();
        job.noise_var = d_noise_var;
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

    const std::string d_antennas;
    channel::sptr d_channel; // only through atomic_load and atomic_store
    std::atomic<double> d_noise_var;
    uint64_t d_frames = 0;
    uint64_t d_samples = 0;
};

mimo_channel::sptr mimo_channel::make(const channel::sptr &channel, double snr,
                                      const std::string &length_tag_key)
{
    return gnuradio::make_block_sptr<mimo_channel_impl>(channel, snr, length_tag_key);
}

} // namespace gr::spacetime
