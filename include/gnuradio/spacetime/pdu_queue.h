/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/spacetime/frame_block.h>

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

    static sptr make(const std::string &length_tag_key = default_length_tag_key);

    //! The same as a message on the port "in", from any thread.
    virtual void send(const pmt::pmt_t &pdu) = 0;
};

} // namespace gr::spacetime
