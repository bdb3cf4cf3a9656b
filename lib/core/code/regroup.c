/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/regroup.h"

#include "base/numbers.h"

/* Within a column, the state is the code's state at its start, followed by all its input bits. */
typedef struct {
    const stc_trellis *code;
    stc_columns columns;
} column_rules;

static unsigned column_input_bits(const void *rules, size_t step)
{
    const column_rules *self = rules;
    const size_t tx = self->columns.tx, end = stc_min(step + tx, self->code->steps);
    unsigned bits = 0;
    for (size_t symbol = step; step % tx == 0 && symbol < end; symbol++)
        bits += self->code->at[symbol]->input_bits;
    return bits;
}

/* Writes the code's labels[tx] for the column that starts at `first`. Gives its state after. */
static uint32_t replay(const column_rules *self, size_t first, uint32_t path, uint8_t *labels)
{
    unsigned unread = column_input_bits(self, first);
    for (size_t step = first; step < stc_min(first + self->columns.tx, self->code->steps); step++) {
        const stc_trellis_section *section = self->code->at[step];
        unread -= section->input_bits;
        labels[step - first] = section->label[path >> unread];
        path = (uint32_t)section->next[path >> unread] << unread | (path & ((1U << unread) - 1));
    }
    return path;
}

static unsigned advance_column(const void *rules, size_t step, uint32_t *state, unsigned input)
{
    const column_rules *self = rules;
    const size_t tx = self->columns.tx, width = self->columns.label_bits, row = step % tx;
    uint8_t labels[STC_MAX_ANTENNAS] = {0};
    *state = *state << column_input_bits(rules, step) | input;
    const uint32_t after = replay(self, step - row, *state, labels);
    if (row + 1 == tx)
        *state = after;

    const size_t antenna = self->columns.upwards ? tx - 1 - row : row;
    if (!self->columns.by_bits)
        return labels[antenna];
    unsigned label = 0;
    for (size_t bit = antenna; bit < tx * width; bit += tx)
        label = 2 * label + (labels[bit / width] >> (width - 1 - bit % width) & 1);
    return label;
}

stc_status stc_column_trellis(stc_trellis *trellis, const stc_trellis *code, stc_columns columns,
                              stc_pool *pool, stc_error *error)
{
    const column_rules rules = {code, columns};
    const size_t tx = columns.tx, period = code->steady.period;
    const stc_repetition steady = {stc_round_up(code->steady.from, tx),
                                   code->steady.until / tx * tx, period / stc_gcd(period, tx) * tx};
    const stc_machine machine = {&rules,         stc_round_up(code->steps, tx),
                                 steady,         column_input_bits,
                                 advance_column, code->order};
    return stc_trellis_build(trellis, &machine, pool, error);
}

/* Between a symbol's two steps, the state is the code's branch. */
typedef struct {
    const stc_trellis *code;
    uint8_t levels[STC_MAX_POINTS][2];
} real_rules;

static unsigned real_input_bits(const void *rules, size_t step)
{
    return step % 2 ? 0 : ((const real_rules *)rules)->code->at[step / 2]->input_bits;
}

static unsigned advance_real(const void *rules, size_t step, uint32_t *state, unsigned input)
{
    const real_rules *self = rules;
    const stc_trellis_section *section = self->code->at[step / 2];
    const uint32_t branch = *state << real_input_bits(rules, step) | input;
    *state = step % 2 ? section->next[branch] : branch;
    return self->levels[section->label[branch]][step % 2];
}

static uint8_t find_level(stc_constellation *levels, size_t *count, float value)
{
    size_t index = 0;
    while (index < *count && crealf(levels->points[index]) != value)
        index++;
    levels->points[index] = value;
    *count = stc_max(*count, index + 1);
    return (uint8_t)index;
}

stc_status stc_real_trellis(stc_trellis *trellis, stc_constellation *levels,
                            const stc_trellis *code, const stc_constellation *constellation,
                            stc_pool *pool, stc_error *error)
{
    real_rules rules = {.code = code};
    size_t count = 0;
    *levels = (stc_constellation){.name = constellation->name};
    for (size_t label = 0; label >> constellation->bits == 0; label++) {
        rules.levels[label][0] = find_level(levels, &count, crealf(constellation->points[label]));
        rules.levels[label][1] = find_level(levels, &count, cimagf(constellation->points[label]));
    }
    levels->bits = stc_bits_for(count);
    const stc_repetition steady = {2 * code->steady.from, 2 * code->steady.until,
                                   2 * code->steady.period};
    const stc_machine machine = {&rules,          2 * code->steps, steady,
                                 real_input_bits, advance_real,    code->order};
    return stc_trellis_build(trellis, &machine, pool, error);
}
