/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame_producer.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/spacetime/pdu_queue.h>

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <optional>
#include <utility>

namespace gr::spacetime
{

// A sender waits while this many PDUs do, but only so long: the flowgraph may need its thread.
constexpr size_t full_at = 64;
constexpr auto longest_wait = std::chrono::seconds(2);

// For senders that cannot be held back. Past either limit, PDUs are dropped.
constexpr size_t most_pdus = 1 << 16;
constexpr size_t most_bytes = 1 << 27;

class pdu_queue_impl : public pdu_queue, public frame_producer
{
public:
    pdu_queue_impl(const std::string &length_tag_key, wait_wrapper around_wait)
        : gr::block("pdu_queue", ports_of<uint8_t>(0), ports_of<uint8_t>(1)),
          frame_producer(length_tag_key), d_length_key(pmt::intern(length_tag_key)),
          d_around_wait(std::move(around_wait))
    {
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t &pdu) { push(pdu); });
    }

    // Runs on the sender's thread, which is what lets it hold the sender back. Only _post() goes
    // round it, to the message handler.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        if (port == d_port)
            send(message);
        else
            gr::block::post(port, message);
    }

    void send(const pmt::pmt_t &pdu) override
    {
        if (d_around_wait)
            d_around_wait([this] { wait_for_room(); });
        else
            wait_for_room();
        push(pdu);
        wake();
    }

    void finish() override
    {
        const std::lock_guard lock(d_mutex);
        d_finished_run.reset();
        if (!std::exchange(d_finishing, true) && d_running)
            tell_scheduler_to_finish();
    }

    // The scheduler forgets at every start that the block should finish, even at an unlock's.
    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        d_running = true;
        if (d_finished_run && d_finished_run->lock() != detail())
            d_finishing = false;
        if (d_finishing)
            tell_scheduler_to_finish();
        return frame_producer::start();
    }

    bool stop() override
    {
        const std::lock_guard lock(d_mutex);
        d_running = false;
        d_room.notify_all();
        if (detail() && detail()->done())
            d_finished_run = detail();
        return true;
    }

private:
    // Only while it runs: waking a block reads its detail, which a start replaces without a lock.
    void wake()
    {
        const std::lock_guard lock(d_mutex);
        if (d_running)
            global_block_registry.notify_blk(symbol_name());
    }

    //! This wakes the block, too.
    void tell_scheduler_to_finish()
    {
        _post(pmt::intern("system"), pmt::cons(pmt::intern("done"), pmt::from_long(1)));
    }

    bool step(frame_input & /*input*/) override
    {
        // The scheduler may have seen "done" and not yet a message that was posted before it.
        while (const pmt::pmt_t late = delete_head_nowait(d_port))
            push(late);
        const pmt::pmt_t pdu = pop();
        if (!pdu)
            return false;

        size_t size = 0;
        const uint8_t *bytes = pmt::u8vector_elements(pmt::cdr(pdu), size);
        frame &out = prepare(size);
        std::copy_n(bytes, size, out.items<uint8_t>());
        for (pmt::pmt_t rest = pmt::car(pdu); !pmt::is_null(rest); rest = pmt::cdr(rest))
            if (const pmt::pmt_t key = pmt::caar(rest); pmt::is_symbol(key) && key != d_length_key)
                out.set_tag(key, pmt::cdar(rest));
        frame_producer::send();
        return true;
    }

    void push(const pmt::pmt_t &pdu)
    {
        if (!pdu || !pmt::is_pdu(pdu) || !pmt::is_u8vector(pmt::cdr(pdu)) || size_of(pdu) == 0)
            return drop("a message", "it must be a PDU of one byte or more");
        const std::lock_guard lock(d_mutex);
        if (d_pdus.size() == most_pdus || d_bytes + size_of(pdu) > most_bytes)
            return drop("a PDU", "the queue is full: PDUs come faster than they leave");
        d_pdus.push_back(pdu);
        d_bytes += size_of(pdu);
    }

    //! Null if there is none.
    pmt::pmt_t pop()
    {
        const std::lock_guard lock(d_mutex);
        if (d_pdus.empty())
            return nullptr;
        pmt::pmt_t pdu = std::move(d_pdus.front());
        d_pdus.pop_front();
        d_bytes -= size_of(pdu);
        if (d_pdus.size() < full_at)
            d_room.notify_all();
        return pdu;
    }

    void wait_for_room()
    {
        std::unique_lock lock(d_mutex);
        d_room.wait_for(lock, longest_wait, [&] { return !d_running || d_pdus.size() < full_at; });
    }

    static size_t size_of(const pmt::pmt_t &pdu) { return pmt::length(pmt::cdr(pdu)); }

    const pmt::pmt_t d_port = pmt::intern("in");
    const pmt::pmt_t d_length_key;
    const wait_wrapper d_around_wait;

    std::mutex d_mutex; // guards what follows
    std::condition_variable d_room;
    std::deque<pmt::pmt_t> d_pdus;
    size_t d_bytes = 0;
    bool d_running = false;
    bool d_finishing = false;
    // The run in which the stream ended. An unlock keeps a block's detail, and a restart does not.
    std::optional<std::weak_ptr<block_detail>> d_finished_run;
};

pdu_queue::sptr pdu_queue::make(const std::string &length_tag_key, const wait_wrapper &around_wait)
{
    return gnuradio::make_block_sptr<pdu_queue_impl>(length_tag_key, around_wait);
}

} // namespace gr::spacetime
