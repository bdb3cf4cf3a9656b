/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Golden code and the quasi-orthogonal code. They are sent and received as dispersion codes
 * without any wrapping. */
#include "scheme/block_codes.h"

#include "base/error.h"
#include "base/names.h"
#include "scheme/arrange.h"
#include "scheme/precoded.h"

#include <stdlib.h>

/* With a row per antenna, t and u the two roots of t^2 = t + 1, and the symbols a, b, c, d:
 *
 *       (1 + i u) (a + b t)    (1 + i u) (c + d t)
 *     i (1 + i t) (c + d u)    (1 + i t) (a + b u)                                           */
static stc_complex golden(const stc_link_config *config, size_t q, stc_complex x, size_t antenna,
                          size_t use)
{
    (void)config;
    if (q / 2 != (antenna ^ use))
        return 0;
    const double root = antenna ? (1 - sqrt(5)) / 2 : (1 + sqrt(5)) / 2;
    return (stc_complex)(x * CMPLX(1, 1 - root) * (q % 2 ? root : 1) * (antenna > use ? I : 1));
}

static const char *rotation_at(size_t index)
{
    static const char *const names[] = {"plain", "rotated"};
    return index < STC_COUNT(names) ? names[index] : NULL;
}

/* Half the least turn that takes the constellation to itself. */
static double rotation_for(const char *mod)
{
    if (stc_is_listed(mod, "bpsk 4ask"))
        return STC_PI / 2;
    return STC_PI / (strcmp(mod, "8psk") == 0 ? 8 : strcmp(mod, "16psk") == 0 ? 16 : 4);
}

/* Jafarkhani's pattern, with time running down. Its second and third rows are conjugated. Turning
 * the last two symbols gives it full rank. */
static stc_complex quasi_orthogonal(const stc_link_config *config, size_t q, stc_complex x,
                                    size_t antenna, size_t use)
{
    static const int8_t entries[4][4] = {
        {1, 2, 3, 4}, {-2, 1, -4, 3}, {-3, -4, 1, 2}, {4, -3, -2, 1}};
    const int8_t entry = entries[use][antenna];
    if ((size_t)abs(entry) != 1 + q)
        return 0;
    if (q >= 2 && config->precoder == rotation_at(1))
        x *= (stc_complex)cexp(I * rotation_for(config->mod));
    return (entry < 0 ? -1.0F : 1.0F) * (use == 1 || use == 2 ? conjf(x) : x);
}

static const stc_block_code codes[] = {{"golden", 4, 2, 2, golden},
                                       {"qostbc", 4, 4, 4, quasi_orthogonal}};

const stc_block_code *stc_block_code_of(const stc_link_config *config)
{
    for (size_t row = 0; row < STC_COUNT(codes); row++)
        if (strcmp(config->scheme, codes[row].scheme) == 0)
            return &codes[row];
    return NULL;
}

static stc_status complete(stc_link_config *config, const stc_code *code, stc_error *error)
{
    (void)code;
    return stc_require_antennas(config, stc_block_code_of(config)->tx, error);
}

static stc_status complete_rotated(stc_link_config *config, const stc_code *code, stc_error *error)
{
    size_t index = 0;
    if (config->precoder)
        STC_TRY(stc_find_name("precoder", config->precoder, rotation_at, &index, error));
    config->precoder = rotation_at(index);
    return complete(config, code, error);
}

/* Fillers complete the last block. */
static stc_frame_size size(const stc_link *link)
{
    return stc_size_words(link, 1, (size_t)stc_block_code_of(&link->info.config)->symbols);
}

#define PARTS                                                                                      \
    .code = "none", .codes = STC_GENERAL_CODES, .mod = "qpsk",                                     \
    .geometry = {.family = STC_PRECODED, .block_code = true}, .size = size, STC_DISPERSED_PARTS

const stc_scheme stc_golden = {
    .info = {"golden", "The Golden code: full rate and full diversity on two antennas", "",
             "ml mmse-psp"},
    .complete = complete,
    PARTS,
};

const stc_scheme stc_qostbc = {
    .info = {"qostbc", "Quasi-orthogonal space-time block code: rate 1 on four antennas",
             "precoder", "ml mmse-psp"},
    .complete = complete_rotated,
    PARTS,
};
