/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/spacetime/frame_block.h>

#include <functional>

namespace gr::spacetime
{

/*!
 * \brief Turns the PDUs on the port "in" into frames of bytes, and their metadata into tags.
 *
 * While the queue is full, a sender's thread is held back. If the sender finishes, the block ends
 * after the last PDU.
 */
class SPACETIME_API pdu_queue : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<pdu_queue>;

    //! Must call its argument, in which a sender waits. An interpreter can unlock itself around it.
    using wait_wrapper = std::function<void(const std::function<void()> &)>;

    static sptr make(const std::string &length_tag_key = default_length_tag_key,
                     const wait_wrapper &around_wait = {});

    //! The same as a message on the port "in", from any thread.
    virtual void send(const pmt::pmt_t &pdu) = 0;

    //! Ends the stream after the last PDU, from any thread. The run after that is open again.
    virtual void finish() = 0;
};

} // namespace gr::spacetime
