/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/error.h"
#include "base/names.h"
#include "base/numbers.h"
#include "detect/trellis_bit_code.h"
#include "scheme/arrange.h"

#include <string.h>

#define MOST_WORDS 4096
#define STACK_SYMBOLS 2048 /* a frame up to this long is encoded without the heap */

stc_link_config stc_link_defaults(void)
{
    return (stc_link_config){.tx = STC_DEFAULT,
                             .bits = STC_DEFAULT,
                             .delay = STC_DEFAULT,
                             .block = STC_DEFAULT,
                             .depth = STC_DEFAULT,
                             .guard = STC_DEFAULT,
                             .sps = STC_DEFAULT,
                             .words = STC_DEFAULT,
                             .active = STC_DEFAULT};
}

static stc_status refuse_foreign_options(stc_link_config *config, const stc_scheme_info *scheme,
                                         stc_error *error)
{
    const struct {
        const char *name;
        int32_t value;
    } options[] = {{"delay", config->delay},
                   {"block", config->block},
                   {"depth", config->depth},
                   {"guard", config->guard},
                   {"words", config->words},
                   {"active", config->active},
                   {"sps", config->sps == 1 ? STC_DEFAULT : config->sps}};
    for (size_t i = 0; i < STC_COUNT(options); i++)
        if (options[i].value != STC_DEFAULT && !stc_is_listed(options[i].name, scheme->options))
            return stc_fail(error, "%s=%d does not apply to scheme=%s", options[i].name,
                            options[i].value, scheme->name);
    if (config->precoder && !stc_is_listed("precoder", scheme->options))
        return stc_fail(error, "precoder='%.40s' does not apply to scheme=%s", config->precoder,
                        scheme->name);
    if (config->dispersion.matrices && !stc_is_listed("dispersion", scheme->options))
        return stc_fail(error, "dispersion does not apply to scheme=%s", scheme->name);
    return STC_OK;
}

static stc_status complete_config(stc_link *link, stc_error *error)
{
    stc_link_config *config = &link->info.config;
    const stc_scheme *scheme = NULL;
    STC_TRY(stc_find_scheme(config->scheme, &scheme, error));
    STC_TRY(refuse_foreign_options(config, &scheme->info, error));
    link->row = scheme;
    link->scheme = scheme->variant ? scheme->variant(config) : scheme;
    config->scheme = scheme->info.name;
    config->code =
        config->code || config->trellis.next || config->alist.ones ? config->code : scheme->code;
    config->mod = config->mod ? config->mod : scheme->mod;
    STC_TRY(stc_code_outline(&link->code, config, scheme->codes, scheme->interleaves, &link->pool,
                             error));
    if (!stc_has_trellis(&link->code) && !scheme->interleaves)
        return stc_fail(
            error,
            "code=%s needs a scheme with a bit interleaver, such as bicm, and scheme=%s has none",
            link->code.name, config->scheme);
    STC_TRY(stc_settle("sps", &config->sps, 1, 1, 16, error));
    if (config->guard != STC_DEFAULT)
        STC_TRY(stc_settle("guard", &config->guard, 0, 0, STC_MAX_TAPS, error));
    if (config->guard != STC_DEFAULT && link->scheme != scheme)
        return stc_fail(error, "guard=%d does not apply with active or a precoder", config->guard);
    if (config->words != STC_DEFAULT)
        STC_TRY(stc_settle("words", &config->words, 1, 1, MOST_WORDS, error));
    STC_TRY(link->scheme->complete(config, &link->code, error));
    return stc_settle("bits", &config->bits, STC_USUAL_BITS, 1, STC_MAX_BITS, error);
}

static stc_status measure(stc_link *link, stc_error *error)
{
    const stc_scheme *scheme = link->scheme;
    stc_link_info *info = &link->info;
    const stc_link_config *config = &info->config;
    link->size =
        scheme->size ? scheme->size(link) : stc_size_words(link, stc_asked_words(config), 1);
    info->words = link->size.words;
    info->symbols = link->size.symbols;
    if ((size_t)config->bits < info->words)
        return stc_fail(error, "bits=%d is too few for the %zu code words of a frame of scheme=%s",
                        config->bits, info->words, config->scheme);
    STC_TRY(stc_check_frame(link, info->symbols, error));
    info->uses = stc_link_uses(link, info->symbols);
    if (config->block != STC_DEFAULT)
        info->slot = scheme->slot ? scheme->slot(config) : (size_t)(config->block + config->guard);
    info->states = link->code.states;
    info->nominal_rate = link->code.rate * scheme->rate(config);
    info->true_rate = (double)config->bits * config->sps / (double)info->uses;
    return STC_OK;
}

stc_link *stc_link_outline(const stc_link_config *config, stc_error *error)
{
    stc_pool pool = {0};
    stc_link *link = STC_TAKE(&pool, stc_link, 1);
    if (stc_check_pool(&pool, error) != STC_OK)
        return NULL;
    link->pool = pool;
    link->info.config = *config;
    if (complete_config(link, error) == STC_OK && measure(link, error) == STC_OK)
        return link;
    stc_link_destroy(link);
    return NULL;
}

static stc_status finish(stc_link *link, stc_error *error)
{
    STC_TRY(stc_code_finish(&link->code, &link->pool, error));
    link->searched = &link->trellis;
    link->alphabet = &link->code.constellation;
    STC_TRY((link->scheme->arrange ? link->scheme->arrange : stc_arrange_words)(link, error));
    if (!link->bit_code)
        link->bit_code = stc_trellis_bit_code(&link->trellis, link->chain.label_bits, &link->pool);
    return stc_check_pool(&link->pool, error);
}

stc_link *stc_link_create(const stc_link_config *config, stc_error *error)
{
    stc_link *link = stc_link_outline(config, error);
    if (!link || finish(link, error) == STC_OK)
        return link;
    stc_link_destroy(link);
    return NULL;
}

void stc_link_destroy(stc_link *link)
{
    if (link) {
        stc_fft_destroy(&link->fft);
        stc_release(&link->pool);
    }
}

const stc_link_info *stc_link_describe(const stc_link *link)
{
    return &link->info;
}

size_t stc_link_uses(const stc_link *link, size_t count)
{
    if (count == 0 || count > STC_MAX_SAMPLES)
        return 0;
    const uint64_t uses = link->scheme->uses(&link->info.config, count);
    return uses <= (uint64_t)(STC_MAX_SAMPLES / link->info.config.tx) ? (size_t)uses : 0;
}

void stc_format_frame(const stc_link *link, const stc_complex *symbols, size_t count,
                      stc_complex *x, size_t uses)
{
    memset(x, 0, (size_t)link->info.config.tx * uses * sizeof *x);
    link->scheme->format(link, symbols, count, x, uses);
}

stc_status stc_link_format(const stc_link *link, const stc_complex *symbols, size_t count,
                           stc_complex *x, size_t capacity, stc_error *error)
{
    if (count == 0)
        return stc_fail(error, "count=0, but a frame needs at least one symbol");
    STC_TRY(stc_check_frame(link, count, error));
    const size_t uses = stc_link_uses(link, count);
    STC_TRY(stc_check_capacity("x", capacity, (size_t)link->info.config.tx, uses, error));
    stc_format_frame(link, symbols, count, x, uses);
    return STC_OK;
}

void stc_code_frame(const stc_link *link, const uint8_t *bits, stc_complex *symbols)
{
    if (link->interleaver.places)
        stc_interleaver_encode(&link->interleaver, link->bit_code, bits, symbols);
    else
        stc_trellis_encode(&link->trellis, link->code.constellation.points, bits, symbols);
}

stc_status stc_link_code(const stc_link *link, const uint8_t *bits, size_t frames,
                         stc_complex *symbols, size_t capacity, stc_error *error)
{
    STC_TRY(stc_check_capacity("symbols", capacity, frames, link->info.symbols, error));
    for (size_t frame = 0; frame < frames; frame++)
        stc_code_frame(link, bits + frame * link->bit_code->bits,
                       symbols + frame * link->info.symbols);
    return STC_OK;
}

stc_status stc_link_encode(const stc_link *link, const uint8_t *bits, size_t frames, stc_complex *x,
                           size_t capacity, stc_error *error)
{
    const size_t count = link->info.symbols, uses = link->info.uses;
    const size_t samples = (size_t)link->info.config.tx * uses;
    STC_TRY(stc_check_capacity("x", capacity, frames, samples, error));

    stc_pool scratch = {0};
    stc_complex on_stack[STACK_SYMBOLS];
    stc_complex *symbols =
        count <= STACK_SYMBOLS ? on_stack : STC_TAKE(&scratch, stc_complex, count);
    if (!symbols)
        return stc_no_memory(error);
    for (size_t frame = 0; frame < frames; frame++) {
        stc_code_frame(link, bits + frame * link->bit_code->bits, symbols);
        stc_format_frame(link, symbols, count, x + frame * samples, uses);
    }
    stc_release(&scratch);
    return STC_OK;
}
