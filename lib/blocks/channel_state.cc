/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel_state.h"

#include "values.h"

#include <stdexcept>
#include <string>

namespace gr::spacetime
{

namespace
{

struct channel_state_keys {
    pmt::pmt_t tag = pmt::intern("channel_state");
    pmt::pmt_t h = pmt::intern("h");
    pmt::pmt_t shape = pmt::intern("shape");
    pmt::pmt_t noise_var = pmt::intern("noise_var");
};

const channel_state_keys &keys()
{
    static const channel_state_keys interned;
    return interned;
}

void require(bool condition, const char *rule)
{
    if (!condition)
        throw std::invalid_argument(std::string("the tag channel_state ") + rule);
}

pmt::pmt_t make_shape(const channel_state &state, size_t uses)
{
    const auto size = [](size_t value) { return pmt::from_long(static_cast<long>(value)); };
    if (state.varying)
        return pmt::make_tuple(size(uses), size(state.rx), size(state.tx), size(state.taps));
    return pmt::make_tuple(size(state.rx), size(state.tx), size(state.taps));
}

//! Fills in taps and varying, and checks the other sizes.
void read_shape(const pmt::pmt_t &shape, size_t uses, channel_state &state)
{
    const size_t rank = pmt::is_tuple(shape) ? pmt::length(shape) : 0;
    require(rank == 3 || rank == 4, "needs a shape (rx, tx, taps) or (uses, rx, tx, taps)");
    const auto size = [&](size_t from_end, size_t most) {
        return to_count(pmt::tuple_ref(shape, rank - from_end), most, "a size in channel_state");
    };
    state.varying = rank == 4;
    state.taps = size(1, STC_MAX_TAPS);
    require(size(2, STC_MAX_ANTENNAS) == state.tx && size(3, STC_MAX_ANTENNAS) == state.rx,
            "must have the link's numbers of antennas");
    require(!state.varying || size(4, STC_MAX_SAMPLES) == uses, "must have the frame's length");
}

} // namespace

void set_channel_state(frame &received, const channel_state &state)
{
    pmt::pmt_t value = pmt::make_dict();
    value = pmt::dict_add(value, keys().h, state.h);
    value = pmt::dict_add(value, keys().shape, make_shape(state, received.length()));
    value = pmt::dict_add(value, keys().noise_var, pmt::from_double(state.noise_var));
    received.set_tag(keys().tag, value);
}

channel_state take_channel_state(frame &received, size_t tx)
{
    const pmt::pmt_t value = received.take_tag(keys().tag);
    require(value != nullptr, "is missing");
    require(pmt::is_dict(value), "must be a dictionary");
    const auto entry = [&](const pmt::pmt_t &key) { return pmt::dict_ref(value, key, pmt::PMT_F); };

    channel_state state{entry(keys().h), received.ports(), tx, 0, false, 0};
    read_shape(entry(keys().shape), received.length(), state);
    const size_t size = (state.varying ? received.length() : 1) * state.rx * tx * state.taps;
    require(pmt::is_c32vector(state.h) && pmt::length(state.h) == size,
            "needs h, a c32vector that fills its shape");

    state.noise_var = to_number(entry(keys().noise_var));
    require(state.noise_var >= 0, "needs noise_var, a number that is not negative");
    return state;
}

} // namespace gr::spacetime
