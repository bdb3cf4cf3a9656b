/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The five schemes of blocks.h, as they are sent. A coded frame has a bit interleaver for each of
 * its words. */
#include "scheme/blocks.h"
#include "code/ldpc/ldpc.h"

#include "base/error.h"
#include "base/names.h"
#include "scheme/arrange.h"

#include <stdlib.h>
#include <string.h>

#define MOST_BLOCK 8192

static const char *precoder_at(size_t index)
{
    static const char *const names[] = {"non-redundant", "redundant"};
    return index < STC_COUNT(names) ? names[index] : NULL;
}

stc_blocks stc_blocks_of(const stc_link_config *config)
{
    const bool affine = strcmp(config->scheme, "ap-cp-only") == 0;
    const bool padded = affine || (config->precoder && strcmp(config->precoder, "redundant") == 0);
    stc_blocks blocks = {.layout = stc_reversal_of(config),
                         .data = (size_t)config->block,
                         .ofdm = strcmp(config->scheme, "st-ofdm") == 0};
    blocks.layout.prefixed = strcmp(config->scheme, "zp-only") != 0;
    blocks.layout.block += padded ? blocks.layout.guard : 0;
    blocks.layout.split = blocks.ofdm ? 1 : blocks.data;
    blocks.cyclic = blocks.layout.prefixed && !padded;
    if (affine) {
        stc_constellation constellation;
        (void)stc_constellation_make(&constellation, config->mod, STC_GRAY, NULL);
        blocks.known = constellation.points[0] / cabsf(constellation.points[0]);
    }
    return blocks;
}

static stc_status complete(stc_link_config *config, const stc_code *code, stc_error *error)
{
    STC_TRY(stc_settle("tx", &config->tx, 2, 1, STC_MAX_DESIGN_ANTENNAS, error));
    STC_TRY(stc_settle("block", &config->block, 64, 1, MOST_BLOCK, error));
    STC_TRY(stc_settle("guard", &config->guard, 8, 0, STC_MAX_TAPS, error));
    if (config->bits != STC_DEFAULT)
        return STC_OK;
    const size_t words = stc_asked_words(config);
    const size_t pass = (size_t)config->block * stc_design_for((size_t)config->tx).blocks;
    /* An LDPC word is long, and gets as many passes as it needs. */
    const size_t least = stc_has_trellis(code) ? 1
                                               : words * stc_divide_up(STC_LDPC_USUAL_LENGTH,
                                                                       code->constellation.bits);
    const size_t symbols = (stc_max(least / pass, 1) * pass) / words;
    config->bits = (int32_t)(words * stc_code_capacity(code, symbols));
    if (config->bits == 0)
        return stc_fail(error,
                        "block=%d leaves each code word %zu symbols, too few for the tail of "
                        "code=%s; raise block, or give bits",
                        config->block, symbols, code->name);
    return STC_OK;
}

static stc_status complete_precoded(stc_link_config *config, const stc_code *code, stc_error *error)
{
    size_t index = 0;
    if (config->precoder)
        STC_TRY(stc_find_name("precoder", config->precoder, precoder_at, &index, error));
    config->precoder = precoder_at(index);
    return complete(config, code, error);
}

/* The paper's rotation (22), made fine enough that no block of differences has a null on the FFT
 * grid: the order of the turn is a power of two, and its degree over the constellation's own field
 * is at least K. The redundant precoder is (23) with the roots of unity over this turn as its
 * generators, the only ones that make it orthonormal; it comes to the same rotation, then zeros. */
static stc_status make_precoder(stc_link *link, stc_error *error)
{
    const stc_link_config *config = &link->info.config;
    const stc_constellation *constellation = &link->code.constellation;
    const size_t data = (size_t)config->block;
    const unsigned field = stc_is_listed(config->mod, "8psk 16psk") ? constellation->bits : 2;
    const double turn =
        config->precoder ? ldexp(2 * STC_PI, -(int)(field + stc_bits_for(data))) : 0;
    stc_complex *rotation = STC_TAKE(&link->pool, stc_complex, data);
    if (!rotation)
        return stc_no_memory(error);
    for (size_t n = 0; n < data; n++)
        rotation[n] = (stc_complex)cexp(I * turn * (double)n);
    link->precoder = rotation;
    return stc_blocks_of(config).cyclic ? stc_fft_plan(&link->fft, data, error) : STC_OK;
}

/* A frame is whole passes through the design. */
static stc_frame_size size(const stc_link *link)
{
    const stc_link_config *config = &link->info.config;
    return stc_size_words(link, stc_asked_words(config),
                          (size_t)config->block * stc_design_for((size_t)config->tx).blocks);
}

static stc_status arrange(stc_link *link, stc_error *error)
{
    STC_TRY(make_precoder(link, error));
    return stc_is_uncoded(&link->code) ? stc_arrange_words(link, error)
                                       : stc_arrange_interleaved(link, error);
}

static size_t slot_length(const stc_link_config *config)
{
    const stc_blocks blocks = stc_blocks_of(config);
    return stc_slot_length(&blocks.layout);
}

static uint64_t uses(const stc_link_config *config, size_t count)
{
    const stc_blocks blocks = stc_blocks_of(config);
    const uint64_t passes = stc_divide_up(count, blocks.data * blocks.layout.design.blocks);
    return passes * stc_pass_length(&blocks.layout) * blocks.layout.sps;
}

/* Precodes symbols[count] into block[J], at one sample per symbol. */
static void precode(const stc_link *link, const stc_blocks *blocks, const stc_complex *symbols,
                    size_t count, bool reversed, stc_complex *block)
{
    for (size_t n = 0; n < count; n++) {
        const stc_complex value = symbols[n] * link->precoder[n];
        block[reversed && !blocks->ofdm ? blocks->data - 1 - n : n] =
            reversed ? conjf(value) : value;
    }
    for (size_t n = blocks->data; n < blocks->layout.block; n++)
        block[n] = reversed ? conjf(blocks->known) : blocks->known;
    if (blocks->ofdm) /* the IFFT of the conjugates is P(1) of the IFFT's conjugate */
        stc_fft_backward(&link->fft, block);
}

/* Adds the prefix to a slot that is at one sample per symbol, and scales and spreads it. */
static void finish_slot(const stc_reversal *layout, float amplitude, stc_complex *slot)
{
    for (size_t n = layout->prefixed ? layout->guard : 0; n-- > 0;)
        slot[n] = slot[n + layout->block];
    for (size_t n = stc_slot_length(layout); n-- > 0;) {
        const stc_complex value = amplitude * slot[n];
        slot[n] = 0;
        slot[n * layout->sps] = value;
    }
}

static void format(const stc_link *link, const stc_complex *symbols, size_t count, stc_complex *x,
                   size_t length)
{
    const stc_blocks blocks = stc_blocks_of(&link->info.config);
    const stc_reversal *layout = &blocks.layout;
    const stc_design *design = &layout->design;
    const double amplitude = design->amplitude / (blocks.ofdm ? sqrt((double)blocks.data) : 1);
    const size_t samples = stc_slot_length(layout) * layout->sps;
    for (size_t slot = 0; slot < length / samples; slot++)
        for (size_t antenna = 0; antenna < design->antennas; antenna++) {
            const int8_t entry = design->entries[slot % design->slots][antenna];
            if (entry == 0)
                continue;
            const size_t block = slot / design->slots * design->blocks + (size_t)abs(entry) - 1;
            const size_t first = stc_min(block * blocks.data, count);
            stc_complex *out = x + antenna * length + slot * samples;
            precode(link, &blocks, symbols + first, stc_min(count - first, blocks.data),
                    slot % design->slots >= design->plain_slots,
                    out + (layout->prefixed ? layout->guard : 0));
            finish_slot(layout, (float)copysign(amplitude, entry), out);
        }
}

#define OPTIONS "block guard sps words"
#define AFTER_KNOWN "mmse-dfe"
#define AFTER_PREFIX "mmse"
#define PARTS                                                                                      \
    .code = "none", .mod = "qpsk", .coded_receiver = "turbo", .layout = STC_LAYOUT_BLOCKS,         \
    .interleaves = true, .geometry = {.family = STC_ORTHOGONAL}, .size = size, .arrange = arrange, \
    .slot = slot_length, .rate = stc_reversal_rate, .uses = uses, .format = format

const stc_scheme stc_zp_only = {
    .info = {"zp-only", "Single-carrier STBC with zero padding: full diversity in multipath",
             OPTIONS, AFTER_KNOWN},
    .complete = complete,
    PARTS,
};

const stc_scheme stc_cp_only = {
    .info = {"cp-only", "Single-carrier STBC with a cyclic prefix: equalised by FFT", OPTIONS,
             AFTER_PREFIX},
    .complete = complete,
    PARTS,
};

const stc_scheme stc_lp_cp_only = {
    .info = {"lp-cp-only", "Single-carrier STBC with a prefix and a precoder: full diversity",
             OPTIONS " precoder", AFTER_PREFIX},
    .complete = complete_precoded,
    PARTS,
};

const stc_scheme stc_ap_cp_only = {
    .info = {"ap-cp-only", "Single-carrier STBC between known symbols: constant modulus", OPTIONS,
             AFTER_KNOWN},
    .complete = complete,
    PARTS,
};

const stc_scheme stc_st_ofdm = {
    .info = {"st-ofdm", "OFDM with an orthogonal design on each subcarrier", OPTIONS, AFTER_PREFIX},
    .complete = complete,
    PARTS,
};
