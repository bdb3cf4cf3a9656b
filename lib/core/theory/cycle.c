/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "theory/cycle.h"

#include "base/error.h"
#include "code/regroup.h"

#define LONGEST_FRAME (1 << 14) /* bits */
#define MOST_PAIRED_STATES 1024

static stc_status make_stage(stc_stage *stage, const stc_trellis_section *const *sections,
                             size_t width, stc_pool *pool, stc_error *error)
{
    const size_t branches = sections[0]->states << sections[0]->input_bits;
    *stage =
        (stc_stage){sections[0]->states, width, sections[0]->input_bits,
                    STC_TAKE(pool, uint16_t, branches), STC_TAKE(pool, uint8_t, branches * width)};
    STC_TRY(stc_check_pool(pool, error));
    for (size_t branch = 0; branch < branches; branch++) {
        size_t place = branch;
        for (size_t symbol = 0; symbol < width; symbol++) {
            stage->labels[branch * width + symbol] = sections[symbol]->label[place];
            place = sections[symbol]->next[place];
        }
        stage->next[branch] = (uint16_t)place;
    }
    return STC_OK;
}

static stc_status make_frame(stc_trellis *trellis, stc_constellation *alphabet,
                             const stc_code *code, size_t bits, stc_cut cut, stc_pool *pool,
                             stc_error *error)
{
    stc_trellis plain;
    STC_TRY(stc_code_trellis(&plain, code, bits, pool, error));
    *trellis = plain;
    *alphabet = code->constellation;
    if (cut.real)
        return stc_real_trellis(trellis, alphabet, &plain, &code->constellation, pool, error);
    const stc_columns columns = {cut.column, alphabet->bits, cut.by_bits, false};
    return cut.column ? stc_column_trellis(trellis, &plain, columns, pool, error) : STC_OK;
}

/* Makes ever longer frames, until one has a whole period that starts where the frame's own do. */
static stc_status find_period(stc_trellis *trellis, stc_constellation *alphabet, size_t *first,
                              const stc_code *code, stc_cut cut, stc_pool *pool, stc_error *error)
{
    for (size_t bits = 64; bits <= LONGEST_FRAME; bits *= 4) {
        STC_TRY(make_frame(trellis, alphabet, code, bits, cut, pool, error));
        *first = stc_round_up(trellis->steady.from, trellis->steady.period);
        if (*first + trellis->steady.period <= trellis->steady.until)
            return STC_OK;
    }
    return stc_fail(error, "the trellis of code=%s never settles into a repeating pattern",
                    code->name);
}

stc_status stc_cycle_make(stc_cycle *cycle, const stc_code *code, stc_cut cut, stc_pool *pool,
                          stc_error *error)
{
    stc_trellis trellis;
    stc_constellation alphabet;
    size_t first = 0;
    stc_code endless = *code;
    if (stc_is_convolutional(code) &&
        code->convolutional.biting) { /* how a word ends plays no part far from its ends */
        endless.convolutional.biting = false;
        endless.convolutional.tail = code->convolutional.memory;
    }
    STC_TRY(find_period(&trellis, &alphabet, &first, &endless, cut, pool, error));
    const size_t period = trellis.steady.period;
    *cycle = (stc_cycle){.symbols = period,
                         .stage = STC_TAKE(pool, stc_stage, period),
                         .constellation = alphabet,
                         .linear = stc_is_convolutional(code) && !cut.real};
    STC_TRY(stc_check_pool(pool, error));
    const stc_trellis_section *const *sections = trellis.at + first;
    for (size_t step = 0; step < period;) {
        size_t width = 1;
        while (step + width < period && sections[step + width]->input_bits == 0 &&
               width < STC_MAX_STAGE_WIDTH)
            width++;
        STC_TRY(make_stage(&cycle->stage[cycle->stages++], sections + step, width, pool, error));
        cycle->bits += sections[step]->input_bits;
        step += width;
    }
    return STC_OK;
}

stc_status stc_check_pairs(const stc_cycle *cycle, stc_error *error)
{
    for (size_t step = 0; step < cycle->stages; step++)
        if (cycle->stage[step].states > MOST_PAIRED_STATES)
            return stc_fail(error,
                            "the trellis has %zu states, and pairs are followed for up to %d",
                            cycle->stage[step].states, MOST_PAIRED_STATES);
    return STC_OK;
}

bool stc_is_antipodal(const stc_constellation *constellation)
{
    const stc_complex *points = constellation->points;
    for (unsigned label = 0; label < 1U << constellation->bits; label++)
        if (fabs(stc_power(points[label] - points[0]) * constellation->bits -
                 4 * __builtin_popcount(label)) > 1e-4)
            return false;
    return true;
}
