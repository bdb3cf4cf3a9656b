/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A PDU queue for the bindings, whose interpreter must unlock itself while a sender waits. */
#pragma once

#include <gnuradio/spacetime/pdu_queue.h>

#include <functional>

namespace gr::spacetime
{

//! Must call its argument, in which a sender waits.
using wait_wrapper = void (*)(const std::function<void()> &);

SPACETIME_API pdu_queue::sptr make_pdu_queue(const std::string &length_tag_key,
                                             wait_wrapper around_wait);

} // namespace gr::spacetime
