/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Coded V-BLAST: each antenna sends a code word of its own, and the receiver decodes and cancels
 * them one by one, the strongest first. */
#include "base/error.h"
#include "receiver/front/layered.h"
#include "scheme/arrange.h"
#include "scheme/wrapping.h"

static stc_frame_size size(const stc_link *link)
{
    return stc_size_words(link, (size_t)link->info.config.tx, 1);
}

static void format(const stc_link *link, const stc_complex *symbols, size_t count, stc_complex *x,
                   size_t uses)
{
    (void)uses;
    const float amplitude = 1 / sqrtf((float)link->info.config.tx);
    for (size_t symbol = 0; symbol < count; symbol++)
        x[symbol] = amplitude * symbols[symbol];
}

static size_t locate(const stc_link *link, size_t symbol)
{
    (void)link;
    return symbol;
}

static stc_status complete_decoder(const stc_link *link, stc_decoder_config *config,
                                   stc_error *error)
{
    STC_TRY(stc_require_flat(link, config, link->info.config.tx, error));
    return stc_psp_check(link, config, 0, error);
}

static stc_status open_receiver(stc_decoder *decoder, stc_error *error)
{
    if (stc_receiver_is(&decoder->info.config, "mmse"))
        return stc_psp_open(decoder, stc_canceller(decoder, locate), error);
    const bool by_words = stc_receiver_is(&decoder->info.config, "mmse-sic");
    return stc_psp_open(decoder, stc_successive_canceller(decoder, locate, by_words), error);
}

const stc_scheme stc_vblast = {
    .info = {"vblast", "V-BLAST: a code word per antenna, decoded and cancelled in turn", "",
             "mmse-sic hard-sic mmse"},
    .code = "23,35",
    .mod = "qpsk",
    .geometry = {.family = STC_SEPARATE},
    .complete = stc_any_antennas,
    .size = size,
    .rate = stc_wrapped_rate,
    .uses = stc_wrapped_uses,
    .format = format,
    .complete_decoder = complete_decoder,
    .open = open_receiver,
};
