/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/air/plan.h"

#include "base/error.h"
#include "base/numbers.h"
#include "scheme/scheme.h"

/* Short frames let the decoder work on several at once, and bound what one header can ask for. */
enum { FRAME_BITS_PER_ANTENNA = 1024 };

/* An LDPC code wants a frame of many words, so that little of each is shortened away. */
enum { LDPC_FRAME_BITS = 1 << 14 };

/* A receiver's work, to build a link and to decode it, grows with its trellis. */
enum { MOST_BRANCHES = 1 << 15 };

/* The code's rate makes up for the design's, so that each channel use carries half a bit. */
stc_link_config stc_header_link(size_t tx)
{
    static const struct {
        const char *code;
        int32_t block, depth;
    } shapes[] = {{"117,127,155,171", 166, 2},
                  {"117,127,155,171", 166, 2},
                  {"133,171,165", 83, 3},
                  {"133,171,165", 42, 6},
                  {"133,171", 21, 8}};
    const size_t row = stc_min(tx, STC_COUNT(shapes)) - 1;
    stc_link_config link = stc_link_defaults();
    link.scheme = "tcm-trstbc";
    link.code = shapes[row].code;
    link.mod = "qpsk";
    link.tx = (int32_t)tx;
    link.bits = 8 * (STC_HEADER_BLOCK + STC_CRC_BYTES);
    link.block = shapes[row].block;
    link.depth = shapes[row].depth;
    link.guard = 8;
    return link;
}

stc_section_layout stc_header_section(const stc_link_info *header_link, size_t block)
{
    stc_section_layout section = stc_lay_out(header_link, 1, 0);
    section.start =
        stc_known_length((size_t)header_link->config.tx) + block * stc_section_end(&section);
    return section;
}

static stc_status announce(const stc_link *link, stc_plan *plan, stc_error *error)
{
    const stc_link_config *config = &link->info.config;
    const size_t column = link->scheme->geometry.by_columns ? (size_t)config->tx : 1;
    const double branches = stc_code_branches(&link->code, column);
    if (branches > MOST_BRANCHES)
        return stc_fail(error,
                        "code=%.40s with mod=%s and tx=%d has a trellis of %.10g branches, past "
                        "the modem's limit of %d",
                        link->code.name, config->mod, config->tx, branches, MOST_BRANCHES);
    return stc_write_header(config, plan->bytes, &plan->header, error);
}

/* Gives a link's sizes and numeric settings, but not its texts. With a plan, writes its header. */
static stc_status outline(stc_link_config config, stc_link_info *sizes, stc_plan *plan,
                          stc_error *error)
{
    stc_error reason = {0};
    stc_link *link = stc_link_outline(&config, &reason);
    if (!link)
        return stc_pass_on(&reason, error);
    *sizes = link->info;
    const stc_status status = plan ? announce(link, plan, error) : STC_OK;
    stc_link_destroy(link);
    return status;
}

/* A block scheme keeps its own frame; any other shares the bits evenly among the fewest frames. */
static size_t frame_bits(const stc_link_info *link, size_t bits)
{
    if (link->slot)
        return (size_t)link->config.bits;
    const size_t most =
        link->states ? FRAME_BITS_PER_ANTENNA * (size_t)link->config.tx : LDPC_FRAME_BITS;
    return stc_divide_up(bits, stc_divide_up(bits, most));
}

stc_status stc_make_plan(const stc_link_config *link, size_t bytes, stc_plan *plan,
                         stc_error *error)
{
    if (bytes > STC_MAX_PAYLOAD)
        return stc_fail(error, "a payload of %zu bytes is past the limit of %d", bytes,
                        STC_MAX_PAYLOAD);
    *plan = (stc_plan){.link = *link, .bytes = bytes};
    plan->link.bits = plan->link.sps = STC_DEFAULT;
    stc_link_info frame, header_frame;
    STC_TRY(outline(plan->link, &frame, plan, error));

    const size_t bits = 8 * (bytes + STC_CRC_BYTES);
    plan->link.tx = frame.config.tx;
    plan->link.bits = (int32_t)frame_bits(&frame, bits);
    STC_TRY(outline(plan->link, &frame, NULL, error));
    STC_TRY(outline(stc_header_link((size_t)plan->link.tx), &header_frame, NULL, error));
    plan->payload = stc_lay_out(&frame, stc_divide_up(bits, (size_t)plan->link.bits),
                                stc_header_section(&header_frame, plan->header.blocks).start);
    const size_t symbols = stc_section_end(&plan->payload);
    if (symbols > STC_LONGEST_BURST)
        return stc_fail(error,
                        "a payload of %zu bytes takes %zu symbols on this link, past the limit of "
                        "%d; send shorter packets",
                        bytes, symbols, STC_LONGEST_BURST);
    return STC_OK;
}
