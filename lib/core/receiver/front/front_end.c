/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/front/front_end.h"

#include "base/error.h"
#include "code/interlace.h"

#include <string.h>

stc_causal stc_take_channel(const stc_causal_shape *shape, stc_pool *pool)
{
    return (stc_causal){STC_TAKE(pool, stc_complex, shape->samples),
                        STC_TAKE(pool, stc_complex, shape->rows * (1 + shape->order))};
}

stc_frame stc_frame_of(const stc_decoder *decoder, const stc_received *received, size_t frame)
{
    const stc_decoder_config *config = &decoder->info.config;
    const stc_link_info *link = &decoder->link->info;
    const size_t rx = (size_t)config->rx;
    const size_t response =
        rx * (size_t)link->config.tx * (size_t)config->taps * decoder->stretches;
    return (stc_frame){.y = received->y + frame * rx * link->uses,
                       .h = received->h + frame * response,
                       .noise_var = received->noise_var[frame],
                       .timeline = decoder->timeline};
}

const float *stc_prior_of(const stc_decoder *decoder, const stc_received *received, size_t frame)
{
    if (!decoder->info.config.soft || !received->priors)
        return NULL;
    return received->priors + frame * (size_t)decoder->link->info.config.bits;
}

static size_t symbol_at(const stc_decoder *decoder, size_t step)
{
    return decoder->feedback.interlaced ? stc_interlaced_symbol(&decoder->link->chain, step) : step;
}

void stc_symbols_to_steps(const stc_decoder *decoder, const stc_complex *symbols,
                          stc_complex *steps)
{
    const stc_link *link = decoder->link;
    for (size_t n = 0; n < link->info.symbols; n++) {
        if (stc_is_searched_in_parts(link)) {
            steps[2 * n] = crealf(symbols[n]);
            steps[2 * n + 1] = cimagf(symbols[n]);
        } else {
            steps[n] = symbols[symbol_at(decoder, n)];
        }
    }
}

void stc_steps_to_symbols(const stc_decoder *decoder, const stc_complex *steps,
                          stc_complex *symbols)
{
    const stc_link *link = decoder->link;
    for (size_t n = 0; n < link->info.symbols; n++)
        symbols[symbol_at(decoder, n)] =
            stc_is_searched_in_parts(link) ? CMPLXF(crealf(steps[2 * n]), crealf(steps[2 * n + 1]))
                                           : steps[n];
}

static void clear_row(void *rows, size_t row, size_t bytes)
{
    if (rows)
        memset((char *)rows + row * bytes, 0, bytes);
}

void stc_give_up(const stc_decoder *decoder, const stc_decoded *decoded, size_t frame)
{
    const stc_link_info *link = &decoder->link->info;
    const size_t bits = (size_t)link->config.bits;
    clear_row(decoded->bits, frame, bits);
    if (decoder->info.config.soft)
        clear_row(decoded->llrs, frame, bits * sizeof *decoded->llrs);
    clear_row(decoded->usable, frame, 1);
    clear_row(decoded->sinr, frame, decoder->info.layers * sizeof *decoded->sinr);
    clear_row(decoded->symbols, frame, link->symbols * sizeof *decoded->symbols);
    if (decoder->info.config.iterations != STC_DEFAULT)
        clear_row(decoded->iteration_bits, frame, (size_t)decoder->info.config.iterations * bits);
}

stc_status stc_require_flat(const stc_link *link, const stc_decoder_config *config,
                            stc_error *error)
{
    if (config->taps > 1)
        return stc_fail(
            error, "taps=%d, but scheme=%s%s needs a flat channel; use %s", config->taps,
            link->info.config.scheme, link->scheme == link->row ? "" : " with active or a precoder",
            link->scheme == link->row ? "tcm-trstbc" : "it without them, or tcm-trstbc");
    return STC_OK;
}

stc_status stc_check_nulling(const stc_link *link, const stc_decoder_config *config,
                             stc_criterion criterion, size_t layers, size_t outputs,
                             stc_error *error)
{
    if (criterion == STC_WHITENED && outputs < layers)
        return stc_fail(error,
                        "receiver=%s needs rx >= tx, but rx=%d is too few for the symbols that "
                        "tx=%d sends at a time",
                        config->receiver, config->rx, link->info.config.tx);
    return STC_OK;
}
