/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel_setting.h"
#include "frame_producer.h"
#include "values.h"

#include <gnuradio/spacetime/stream_channel.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::spacetime
{

static std::shared_ptr<stc_channel_stream> open_stream(const channel &channel)
{
    return create(stc_channel_stream_create, stc_channel_stream_destroy, channel.handle());
}

class stream_channel_impl : public stream_channel
{
public:
    stream_channel_impl(const channel::sptr &channel, double snr)
        : gr::block("stream_channel", ports_of<gr_complex>(channel->info().config.tx),
                    ports_of<gr_complex>(channel->info().config.rx)),
          d_setting(channel, snr), d_channel(channel), d_stream(open_stream(*channel))
    {
        set_tag_propagation_policy(TPP_CUSTOM);
        set_min_noutput_items(least_room);
    }

    void set_snr(double snr) override { d_setting.set_snr(snr); }

    void set_channel(const channel::sptr &channel) override
    {
        open_stream(*channel); // refuses one that has no stream
        d_setting.set_channel(channel);
    }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int noutput_items, gr_vector_int &available, gr_vector_const_void_star &inputs,
                     gr_vector_void_star &outputs) override
    {
        follow_setting();
        std::array<const stc_complex *, STC_MAX_ANTENNAS> x{};
        std::array<stc_complex *, STC_MAX_ANTENNAS> y{};
        for (size_t port = 0; port < inputs.size(); port++)
            x[port] = static_cast<const stc_complex *>(inputs[port]);
        for (size_t port = 0; port < outputs.size(); port++)
            y[port] = static_cast<stc_complex *>(outputs[port]);

        // A clock offset may make more samples than it takes.
        const int spare = std::isnan(d_channel->info().config.ppm) ? 0 : noutput_items / 512 + 1;
        const int count =
            std::min(*std::min_element(available.begin(), available.end()), noutput_items - spare);
        const stc_channel_chunk chunk{size_t(count), x.data(), d_setting.noise_var(), y.data(),
                                      size_t(noutput_items)};
        size_t made = 0;
        call(stc_channel_stream_run, d_stream.get(), &chunk, &made);
        move_tags(count);
        d_taken += count;
        d_made += made;
        consume_each(count);
        return static_cast<int>(made);
    }

private:
    static constexpr int least_room = 2;

    void follow_setting()
    {
        const channel::sptr channel = d_setting.present_channel();
        if (channel == d_channel)
            return;
        d_stream = open_stream(*channel);
        d_channel = channel;
        d_taken = d_made = 0;
    }

    void move_tags(size_t count)
    {
        const stc_channel_config &config = d_channel->info().config;
        std::vector<tag_t> tags, of_port;
        for (int port = 0; port < config.tx; port++) {
            get_tags_in_window(of_port, port, 0, count);
            for (const tag_t &tag : of_port)
                tags.emplace_back(tag).offset -= nitems_read(port);
        }
        std::stable_sort(tags.begin(), tags.end(), tag_t::offset_compare);
        remove_repeats(tags);
        for (const tag_t &tag : tags) {
            const double arrival = stc_channel_stream_arrival(d_stream.get(), d_taken + tag.offset);
            const uint64_t ahead =
                std::llround(std::max(arrival - static_cast<double>(d_made), 0.0));
            for (int port = 0; port < config.rx; port++)
                add_item_tag(port, nitems_written(port) + ahead, tag.key, tag.value, tag.srcid);
        }
    }

    channel_setting d_setting;
    channel::sptr d_channel; // that of d_stream, which must not outlive it
    std::shared_ptr<stc_channel_stream> d_stream;
    uint64_t d_taken = 0, d_made = 0; // by d_stream
};

stream_channel::sptr stream_channel::make(const channel::sptr &channel, double snr)
{
    return gnuradio::make_block_sptr<stream_channel_impl>(channel, snr);
}

} // namespace gr::spacetime
