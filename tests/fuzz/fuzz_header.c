/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A header whose CRC held. Input: tx - 1, rx - 1, taps - 1, then the header's bytes. */
#include "fuzzer.h"
#include "modem/plan.h"

enum { SETTINGS = 3 };

static void decode_payload(const stc_plan *plan, size_t rx, size_t taps)
{
    const stc_link_info *link = plan->codec->info;
    const int32_t guard = link->config.guard;
    taps = guard == STC_DEFAULT ? 1 : stc_min(taps, (size_t)guard + 1);
    for (int list = 0; list < 2 && is_small(link); list++) {
        stc_decoder *decoder = NULL;
        if (stc_codec_decoder(plan->codec, rx, taps, list, &decoder, NULL) == STC_OK)
            (void)cross_clear_channel(plan->codec->link, decoder, 1);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    stc_header header = {0};
    if (size <= SETTINGS)
        return 0;
    memcpy(header.bytes, data + SETTINGS, stc_min(size - SETTINGS, sizeof header.bytes));
    header.blocks = stc_header_blocks(&header);

    stc_announcement announced;
    stc_codecs codecs = {0};
    stc_plan plan;
    if (header.blocks &&
        stc_read_header(&header, 1 + data[0] % STC_MODEM_MAX_TX, &(stc_tables){0}, &announced) &&
        stc_make_plan(&codecs, &announced.link, announced.bytes, &plan, NULL) == STC_OK) {
        REQUIRE(stc_section_end(&plan.payload) <= STC_LONGEST_BURST);
        REQUIRE(plan.payload.frames * (size_t)plan.codec->info->config.bits >=
                8 * (announced.bytes + STC_CRC_BYTES));
        decode_payload(&plan, 1 + data[1] % 8, 1 + data[2] % STC_MODEM_TAPS);
    }
    stc_codecs_close(&codecs);
    return 0;
}
