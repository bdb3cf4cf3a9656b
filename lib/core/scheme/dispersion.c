/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The wrapped code in front of a linear dispersion code. That code is linear only in the real and
 * imaginary parts of its Q symbols, so those are wrapped, over 2 Q layers. Each column becomes T
 * channel uses, and the receiver sees a real channel with 2 rx T outputs.
 *
 * The link's `precoder` is [2 Q][tx][T]: what each layer sends for the value 1. */
#include "base/error.h"
#include "base/names.h"
#include "scheme/arrange.h"
#include "scheme/block_codes.h"
#include "scheme/precoded.h"

#define MOST_USES 16

/* The built-in codes, for 4 antennas and 4 uses. With Alamouti's 2 x 2 blocks A, B, ... of two
 * symbols each, time running down:
 *
 *     ld4x1    A  B        ld4x2    A + C       B + D
 *              B  A                 i (B - D)   A - C                                         */
static const struct {
    const char *name;
    int32_t symbols;
    stc_complex weights[4][2][2]; /* [block][half of the uses][half of the antennas] */
} built_in[] = {
    {"ld4x1", 4, {{{1, 0}, {0, 1}}, {{0, 1}, {1, 0}}}},
    {"ld4x2", 8, {{{1, 0}, {0, 1}}, {{0, 1}, {I, 0}}, {{1, 0}, {0, -1}}, {{0, 1}, {-I, 0}}}},
};

static const char *name_at(size_t index)
{
    return index < STC_COUNT(built_in) ? built_in[index].name : NULL;
}

static size_t built_in_index(const stc_link_config *config)
{
    size_t index = 0;
    (void)stc_find_name("precoder", config->precoder, name_at, &index, NULL);
    return index;
}

static stc_dispersion sizes_of(const stc_link_config *config)
{
    const stc_block_code *named = stc_block_code_of(config);
    if (named)
        return (stc_dispersion){named->symbols, named->tx, named->uses, NULL};
    if (!config->precoder)
        return config->dispersion;
    return (stc_dispersion){built_in[built_in_index(config)].symbols, 4, 4, NULL};
}

/* What a precoder sends from an antenna in a use, if only symbol q is not 0. */
static stc_complex respond(const stc_link_config *config, size_t q, stc_complex x, size_t antenna,
                           size_t use)
{
    const stc_block_code *named = stc_block_code_of(config);
    if (named)
        return named->respond(config, q, x, antenna, use);
    const stc_dispersion own = config->dispersion;
    if (own.matrices) {
        const stc_complex *c =
            own.matrices + (q * (size_t)own.tx + antenna) * (size_t)own.uses + use;
        return x * c[0] + conjf(x) * c[(size_t)(own.symbols * own.tx * own.uses)];
    }
    const stc_complex a = q % 2 ? 0 : x, b = q % 2 ? x : 0;
    const stc_complex alamouti[2][2] = {{a, b}, {-conjf(b), conjf(a)}};
    return built_in[built_in_index(config)].weights[q / 2][use / 2][antenna / 2] *
           alamouti[use % 2][antenna % 2];
}

static stc_status check_choice(stc_link_config *config, const stc_code *code, stc_error *error)
{
    if (config->active != STC_DEFAULT || (config->precoder && config->dispersion.matrices))
        return stc_fail(error, "give only one of active, precoder and dispersion");
    if (stc_is_listed(code->constellation.name, "bpsk 4ask"))
        return stc_fail(error, "mod=%s is real, but a dispersion code sends complex symbols",
                        config->mod);
    if (config->precoder) {
        size_t index = 0;
        STC_TRY(stc_find_name("precoder", config->precoder, name_at, &index, error));
        config->precoder = name_at(index);
    }
    return STC_OK;
}

static stc_status complete(stc_link_config *config, const stc_code *code, stc_error *error)
{
    STC_TRY(check_choice(config, code, error));
    const stc_dispersion sizes = sizes_of(config);
    if (sizes.symbols < 1 || sizes.symbols > STC_MAX_ANTENNAS / 2 || sizes.uses < 1 ||
        sizes.uses > MOST_USES || sizes.tx < 1 || sizes.tx > STC_MAX_ANTENNAS)
        return stc_fail(error,
                        "dispersion has %d symbols, %d antennas and %d uses; each must be at least "
                        "1, and at most %d, %d and %d",
                        sizes.symbols, sizes.tx, sizes.uses, STC_MAX_ANTENNAS / 2, STC_MAX_ANTENNAS,
                        MOST_USES);
    if (config->tx != STC_DEFAULT && config->tx != sizes.tx)
        return stc_fail(error, "tx=%d, but the dispersion code is for %d antennas", config->tx,
                        sizes.tx);
    config->tx = sizes.tx;
    return stc_settle("delay", &config->delay, 1, 0, STC_MOST_DELAY, error);
}

stc_wrapping stc_dispersed_wrapping(const stc_link_config *config, size_t symbols)
{
    return (stc_wrapping){2 * (size_t)sizes_of(config).symbols, stc_wrap(config, 0).delay,
                          2 * symbols};
}

static stc_status make_precoder(stc_link *link, stc_complex *layers, stc_error *error)
{
    const stc_dispersion sizes = sizes_of(&link->info.config);
    const size_t uses = (size_t)sizes.uses, size = (size_t)sizes.tx * uses;
    const size_t count = 2 * (size_t)sizes.symbols;
    const bool named = stc_block_code_of(&link->info.config) != NULL;
    double total = 0;
    for (size_t layer = 0; layer < count; layer++) {
        /* A column is filled from its last layer, but a named code takes its symbols in order. */
        const size_t part = named ? count - 1 - layer : layer;
        double energy = 0;
        for (size_t i = 0; i < size; i++) {
            layers[layer * size + i] =
                respond(&link->info.config, part / 2, part % 2 ? I : 1, i / uses, i % uses);
            energy += stc_power(layers[layer * size + i]) / 2;
        }
        if (!(energy > 0 && isfinite(energy)))
            return stc_fail(error, "dispersion sends the %s part of symbol %zu %s",
                            layer % 2 ? "imaginary" : "real", layer / 2,
                            energy == 0 ? "nowhere" : "with a number that is not finite");
        total += energy;
    }
    for (size_t i = 0; i < count * size; i++)
        layers[i] = (stc_complex)(layers[i] * sqrt((double)uses / total));
    link->precoder = layers;
    return STC_OK;
}

stc_status stc_dispersed_arrange(stc_link *link, stc_error *error)
{
    stc_link_config *config = &link->info.config;
    const stc_dispersion sizes = sizes_of(config);
    const size_t entries = 2 * (size_t)(sizes.symbols * sizes.tx * sizes.uses);
    stc_complex *layers = STC_TAKE(&link->pool, stc_complex, entries);
    stc_trellis *real = STC_TAKE(&link->pool, stc_trellis, 1);
    stc_constellation *levels = STC_TAKE(&link->pool, stc_constellation, 1);
    config->dispersion.matrices =
        stc_take_copy(&link->pool, sizes.matrices, entries, sizeof *layers);
    STC_TRY(stc_check_pool(&link->pool, error));
    STC_TRY(make_precoder(link, layers, error));
    STC_TRY(stc_arrange_words(link, error));
    link->searched = real;
    link->alphabet = levels;
    return stc_real_trellis(real, levels, &link->trellis, &link->code.constellation, &link->pool,
                            error);
}

double stc_dispersed_rate(const stc_link_config *config)
{
    return (double)sizes_of(config).symbols / sizes_of(config).uses;
}

uint64_t stc_dispersed_uses(const stc_link_config *config, size_t count)
{
    return stc_wrapped_columns(stc_dispersed_wrapping(config, count)) *
           (size_t)sizes_of(config).uses;
}

void stc_dispersed_format(const stc_link *link, const stc_complex *symbols, size_t count,
                          stc_complex *x, size_t length)
{
    const stc_wrapping code = stc_dispersed_wrapping(&link->info.config, count);
    const size_t tx = (size_t)link->info.config.tx;
    const size_t span = (size_t)sizes_of(&link->info.config).uses;
    for (size_t part = 0; part < code.symbols; part++) {
        const float value = part % 2 ? cimagf(symbols[part / 2]) : crealf(symbols[part / 2]);
        const stc_complex *layer = link->precoder + stc_wrapped_antenna(code, part) * tx * span;
        stc_complex *column = x + stc_wrapped_column(code, part) * span;
        for (size_t antenna = 0; antenna < tx; antenna++)
            for (size_t use = 0; use < span; use++)
                column[antenna * length + use] += value * layer[antenna * span + use];
    }
}

const stc_scheme stc_dispersed_wstc = {
    .geometry = {.family = STC_PRECODED, .layered = true},
    .complete = complete,
    STC_DISPERSED_PARTS,
};
