/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/plan.h"

#include "base/error.h"
#include "base/numbers.h"

/* Short frames let the decoder work on several at once, and bound what one header can ask for. */
enum { FRAME_BITS_PER_ANTENNA = 1024 };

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

stc_section stc_header_section(const stc_link_info *header_link, size_t block)
{
    stc_section section = stc_lay_out(header_link, 1, 0);
    section.start =
        stc_known_length((size_t)header_link->config.tx) + block * stc_section_end(&section);
    return section;
}

/* A block scheme keeps its own frame; any other shares the bits evenly among the fewest frames. */
static stc_status choose_frames(stc_codecs *codecs, size_t bits, stc_codec **codec,
                                stc_error *error)
{
    stc_link_config config = (*codec)->info->config;
    if (config.block != STC_DEFAULT)
        return STC_OK;
    const size_t frames = stc_divide_up(bits, FRAME_BITS_PER_ANTENNA * (size_t)config.tx);
    config.bits = (int32_t)stc_divide_up(bits, frames);
    return stc_codecs_find(codecs, &config, codec, error);
}

stc_status stc_make_plan(stc_codecs *codecs, const stc_link_config *link, size_t bytes,
                         stc_plan *plan, stc_error *error)
{
    if (bytes > STC_MAX_PAYLOAD)
        return stc_fail(error, "a payload of %zu bytes is past the limit of %d", bytes,
                        STC_MAX_PAYLOAD);
    stc_link_config config = *link;
    config.bits = config.sps = STC_DEFAULT;
    plan->bytes = bytes;
    STC_TRY(stc_codecs_find(codecs, &config, &plan->codec, error));
    STC_TRY(stc_write_header(&plan->codec->info->config, bytes, &plan->header, error));
    if (plan->codec->info->states > STC_MOST_STATES)
        return stc_fail(error, "a code of %zu states is past the modem's limit of %d",
                        plan->codec->info->states, STC_MOST_STATES);
    const size_t bits = 8 * (bytes + STC_CRC_BYTES);
    STC_TRY(choose_frames(codecs, bits, &plan->codec, error));

    const stc_link_info *info = plan->codec->info;
    const stc_link_config header_config = stc_header_link((size_t)info->config.tx);
    STC_TRY(stc_codecs_find(codecs, &header_config, &plan->header_codec, error));
    plan->payload =
        stc_lay_out(info, stc_divide_up(bits, (size_t)info->config.bits),
                    stc_header_section(plan->header_codec->info, plan->header.blocks).start);
    const size_t symbols = stc_section_end(&plan->payload);
    if (symbols > STC_LONGEST_BURST)
        return stc_fail(error,
                        "a payload of %zu bytes takes %zu symbols on this link, past the limit of "
                        "%d; send shorter packets",
                        bytes, symbols, STC_LONGEST_BURST);
    return STC_OK;
}
