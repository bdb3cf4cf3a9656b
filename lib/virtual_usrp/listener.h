/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What one receive antenna hears: the air's lanes, through the channel emulator. */
#pragma once

#include "air.h"
#include "board.h"
#include "dsp/cic.h"
#include "emulator.h"

#include <set>

namespace virtual_usrp
{

class listener
{
public:
    //! It is antenna number `row` of the `rows` on the air. Listeners with one `group` share one
    //! channel matrix.
    listener(const settings &chosen, const air &medium, size_t row, size_t rows, size_t group);

    //! Prepares to hear from any time on, after a start or an overflow.
    void rewind();

    //! Makes up to packet_samples from sample `first` of the host's clock on, at the converter's
    //! input. Returns nullptr if they are no longer kept.
    const stc_complex *hear(const tuning &tuned, int64_t first, size_t count);

private:
    using block = std::array<stc_complex, packet_samples>;
    struct lane {
        uint64_t next = 0; // the first packet that is not over
        block samples;
        double offset = 0; // of its carrier from ours, in cycles per sample
        std::optional<emulator> mixer;
    };

    bool gather(size_t index, const tuning &tuned, int64_t first, size_t count);
    bool take(lane &from, const packet &sent, const tuning &tuned, int64_t first, size_t count);
    void fit_channel(size_t lanes, const tuning &tuned);
    void propagate(size_t from, size_t to, double noise_var);

    const settings &d_settings;
    const air &d_air;
    const size_t d_row, d_rows, d_group;

    std::vector<lane> d_lanes;
    std::vector<block> d_heard;      // by row
    std::set<size_t> d_burst_starts; // within the samples being made
    uint64_t d_bursts = 0;
    std::unique_ptr<emulator> d_channel;
    std::tuple<size_t, double, bool> d_fitted_to;
    stc_cic d_cic = {};
    bool d_warned_of_rate = false;
};

} // namespace virtual_usrp
