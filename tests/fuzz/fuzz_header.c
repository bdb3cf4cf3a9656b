/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A header whose CRC held. Input: tx - 1, rx - 1, taps - 1, then the header's bytes. */
#include "fuzzer.h"
#include "modem/codec.h"

enum { SETTINGS = 3 };

static void decode_payload(const stc_plan *plan, stc_codec *codec, size_t rx, size_t taps)
{
    const stc_link_info *link = codec->info;
    REQUIRE(link->uses == plan->payload.uses);
    for (int list = 0; list < 2 && is_small(link); list++) {
        stc_decoder *decoder = NULL;
        stc_decoder_config config = stc_decoder_defaults();
        config.rx = (int32_t)rx;
        config.taps = (int32_t)taps;
        if (stc_choose_receiver(codec, codec->link, list, &config) &&
            stc_codec_decoder(codec, codec->link, &config, &decoder, NULL) == STC_OK)
            (void)cross_clear_channel(codec->link, decoder, 1);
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
        stc_make_plan(&announced.link, announced.bytes, &plan, NULL) == STC_OK) {
        REQUIRE(stc_section_end(&plan.payload) <= STC_LONGEST_BURST);
        REQUIRE(plan.payload.frames * (size_t)plan.link.bits >=
                8 * (announced.bytes + STC_CRC_BYTES));
        stc_codec *codec = NULL;
        if (stc_codecs_find(&codecs, &plan, &codec, NULL) == STC_OK)
            decode_payload(&plan, codec, 1 + data[1] % 8, 1 + data[2] % STC_MODEM_TAPS);
    }
    stc_codecs_close(&codecs);
    return 0;
}
