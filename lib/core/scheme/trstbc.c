/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Trellis-coded time-reversal STBC, after Kobayashi and Caire. The interleaver puts the symbols
 * that disturb each other `depth` steps apart, so that survivors have mostly merged before they are
 * fed back. Alamouti's code is the case of two antennas and blocks of one symbol. */
#include "base/error.h"
#include "scheme/time_reversal.h"

#define MOST_BLOCK 65536
#define MOST_DEPTH 4096

static stc_status derive_bits(stc_link_config *config, const stc_code *code, stc_error *error)
{
    const size_t bits = stc_code_capacity(code, (size_t)config->block * (size_t)config->depth);
    if (bits == 0 || bits > STC_MAX_BITS)
        return stc_fail(error,
                        "block=%d and depth=%d hold %zu bits beside the tail of code=%s, but a "
                        "frame must have from 1 to %d",
                        config->block, config->depth, bits, code->name, STC_MAX_BITS);
    config->bits = (int32_t)bits;
    return STC_OK;
}

static stc_status complete(stc_link_config *config, const stc_code *code, stc_error *error)
{
    STC_TRY(stc_settle("tx", &config->tx, 2, 1, STC_MAX_DESIGN_ANTENNAS, error));
    const int32_t blocks = (int32_t)stc_design_for((size_t)config->tx).blocks;
    STC_TRY(stc_settle("block", &config->block, 64, 1, MOST_BLOCK, error));
    STC_TRY(stc_settle("guard", &config->guard, 8, 0, STC_MAX_TAPS, error));
    STC_TRY(stc_settle("depth", &config->depth, (int32_t)stc_round_up(4, (size_t)blocks), 1,
                       MOST_DEPTH, error));
    if (config->depth % blocks != 0)
        return stc_fail(error,
                        "depth=%d does not fill the design for tx=%d, which sends %d blocks at a "
                        "time; depth must be a multiple of %d",
                        config->depth, config->tx, blocks, blocks);
    return config->bits == STC_DEFAULT ? derive_bits(config, code, error) : STC_OK;
}

static stc_status complete_alamouti(stc_link_config *config, const stc_code *code, stc_error *error)
{
    (void)code;
    return stc_require_antennas(config, 2, error);
}

static stc_status complete_ostbc(stc_link_config *config, const stc_code *code, stc_error *error)
{
    (void)code;
    return stc_settle("tx", &config->tx, 4, 2, STC_MAX_DESIGN_ANTENNAS, error);
}

const stc_scheme stc_trstbc = {
    .info = {"tcm-trstbc", "Trellis-coded time-reversal STBC: full diversity in multipath",
             "block depth guard sps", "mmse-psp"},
    .code = "tcm4",
    .mod = "8psk",
    .layout = STC_LAYOUT_REVERSED,
    .geometry = {.family = STC_ORTHOGONAL, .layered = true},
    .complete = complete,
    .rate = stc_reversal_rate,
    .uses = stc_reversal_uses,
    .format = stc_reversal_format,
};

#define FLAT_PARTS                                                                                 \
    .code = "none", .mod = "qpsk", .layout = STC_LAYOUT_REVERSED,                                  \
    .geometry = {.family = STC_ORTHOGONAL, .layered = true}, .rate = stc_reversal_rate,            \
    .uses = stc_reversal_uses, .format = stc_reversal_format

const stc_scheme stc_alamouti = {
    .info = {"alamouti", "Alamouti's code for two transmit antennas, as a baseline", "", "ml"},
    .complete = complete_alamouti,
    FLAT_PARTS,
};

const stc_scheme stc_ostbc = {
    .info = {"ostbc", "Orthogonal space-time block code for 2 to 8 antennas", "", "ml"},
    .complete = complete_ostbc,
    FLAT_PARTS,
};
