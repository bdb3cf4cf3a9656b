/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One step of the 16-bit search. Each group of 8 lanes works on a frame of its own, with its own
 * tables, so that no step crosses a group. With 16 states and two groups:
 *
 *                    frame A          frame B
 *     vector 0   | states 0 .. 7  | states 0 .. 7  |     a butterfly is one lane of both vectors;
 *     vector 1   | states 8 .. 15 | states 8 .. 15 |     its winners are interleaved back into them
 *
 * A lone frame with enough states is laid across the whole vector instead. A path is a cost, a
 * trace of its last 16 decisions, and words of history; all move together. Feedback is a table
 * look-up. Every layout and instruction set gives the same bits. */
#pragma once

#include "detect/kernels/butterfly_lanes.h"

#define EACH_TURN(turn)                                                                            \
    UNROLL                                                                                         \
    for (size_t turn = 0; (turn) < layout.turns; (turn)++)

enum { COST, TRACE, HISTORY };
enum { MOST_TURNS = 2, SLOTS = MOST_TURNS * GROUPS };

/* Constants wherever the functions below are inlined, but for `vectors` if it is over 2. */
typedef struct {
    size_t vectors; /* of states */
    size_t turns;   /* sets of frames that take turns, to hide the latency of a step */
    bool whole;     /* one frame across all groups */
    bool held;      /* the paths are few enough to stay in registers */
} lane_layout;

/* One tap times each label's point, for each frame. A feedback entry is relative to label 0, and
 * has its two bytes at label and 4 label. The gain's are pairs of re and im in order: twice the
 * product in `re`, and four times in `im`. */
typedef struct {
    _Alignas(STC_ALIGNMENT) uint8_t re[SLOTS][16], im[SLOTS][16];
} table;

/* A step, in the form that the loop reads fastest. */
typedef struct {
    const ptrdiff_t *behind; /* [terms]: the bytes from here to the steps that are fed back */
    uint32_t sample, tables, terms;
    uint32_t word, shift; /* where its label is kept; word 0, the cost, stands for nowhere */
    uint32_t mask;        /* of that field, in both halves */
} planned_step;

/* The labels of a vector of butterflies. */
typedef struct {
    vshort re, im, opposite_im; /* indices into a gain's table */
    vshort fields;              /* in every field of a word */
} butterflies;

/* A step's sample and tables, for each turn. */
typedef struct {
    vshort sample[MOST_TURNS]; /* re, im, re, im, ... */
    const table *tables;
    const planned_step *plan;
    const ptrdiff_t *behind;
    size_t terms, words;
    vshort trace_bit;
} step;

/* A vector of butterflies' branches, from its low and high to its even and odd states. */
typedef struct {
    vshort low_even, low_odd, high_even, high_odd;
} branches;

INLINE vshort load_table(const uint8_t (*slots)[16], size_t turn, lane_layout layout)
{
    return layout.whole ? s_load_group(slots) : (vshort)v_load(slots + turn * GROUPS);
}

/* Without feedback a step has only four costs: the best correlation less each label's. This puts
 * them in place of its sample, as a table. */
INLINE void tabulate_costs(step *now, lane_layout layout)
{
    EACH_TURN (turn) {
        const vshort z = now->sample[turn], points = load_table(now->tables->im, turn, layout);
        now->sample[turn] = (vshort)(s_dot_pairs(s_abs(z), s_abs(points)) - s_dot_pairs(z, points));
    }
}

INLINE void add_tabulated_costs(const step *now, const butterflies *labels, const vshort *low,
                                const vshort *high, branches *costs, lane_layout layout)
{
    EACH_TURN (turn) {
        const vshort same = s_look_up(now->sample[turn], labels->im);
        const vshort opposite = s_look_up(now->sample[turn], labels->opposite_im);
        costs[turn] = (branches){s_add(low[turn], same), s_add(low[turn], opposite),
                                 s_add(high[turn], opposite), s_add(high[turn], same)};
    }
}

/* Registers cannot be indexed, only chosen among. */
INLINE vushort pick_word(const step *now, const vshort *path, size_t word, lane_layout layout)
{
    if (layout.held)
        return (vushort)(now->words == 1 || word == HISTORY ? path[HISTORY] : path[HISTORY + 1]);
    return (vushort)path[word * layout.turns];
}

/* |r - gain x|^2 is, but for a constant, the residual's energy less or plus one correlation. */
INLINE void add_costs(const step *now, const butterflies *labels, const vshort *low,
                      const vshort *high, branches *costs, lane_layout layout)
{
    const vshort *const paths[2] = {low, high};
    vshort re[MOST_TURNS][2], im[MOST_TURNS][2];
    EACH_TURN (turn) {
        re[turn][0] = re[turn][1] = s_look_up(now->sample[turn], s_splat(0x0100));
        im[turn][0] = im[turn][1] = s_look_up(now->sample[turn], s_splat(0x0302));
    }
    const ptrdiff_t *behind = now->behind, *const end = behind + now->terms;
    const table *tap = now->tables;
    do {
        const planned_step *field = (const void *)((const char *)now->plan + *behind++);
        tap++;
        EACH_TURN (turn) {
            UNROLL
            for (size_t half = 0; half < 2; half++) {
                const vushort word = pick_word(now, paths[half] + turn, field->word, layout);
                const vshort index = s_times((vshort)(word >> field->shift & 3), 0x0401);
                re[turn][half] -= s_look_up(load_table(tap->re, turn, layout), index);
                im[turn][half] -= s_look_up(load_table(tap->im, turn, layout), index);
            }
        }
    } while (behind != end);

    EACH_TURN (turn) {
        const vshort points = load_table(now->tables->re, turn, layout);
        const vshort x_re = s_look_up(points, labels->re), x_im = s_look_up(points, labels->im);
        vshort same[2], opposite[2];
        UNROLL
        for (size_t half = 0; half < 2; half++) {
            const vshort a = re[turn][half], b = im[turn][half];
            const vshort energy = s_add(s_multiply(a, a), s_multiply(b, b));
            const vshort correlation = s_multiply(a, x_re) + s_multiply(b, x_im);
            same[half] = s_add(paths[half][turn], s_subtract(energy, correlation));
            opposite[half] = s_add(paths[half][turn], s_add(energy, correlation));
        }
        costs[turn] = (branches){same[0], opposite[0], opposite[1], same[1]};
    }
}

/* Moves the words of one vector of butterflies' winners to the paths `first` and `second`. */
INLINE void keep_winners(const step *now, const butterflies *labels, const branches *costs,
                         const vshort *low, const vshort *high, vshort *first, vshort *second,
                         lane_layout layout)
{
    smask even[MOST_TURNS], odd[MOST_TURNS]; /* where the high state wins */
    EACH_TURN (turn) {
        even[turn] = s_less(costs[turn].high_even, costs[turn].low_even);
        odd[turn] = s_less(costs[turn].high_odd, costs[turn].low_odd);
        s_interleave(s_min(costs[turn].high_even, costs[turn].low_even),
                     s_min(costs[turn].high_odd, costs[turn].low_odd), layout.whole, first + turn,
                     second + turn);
        const size_t at = TRACE * layout.turns + turn;
        const vshort from_low = low[at], from_high = high[at] | now->trace_bit;
        s_interleave(s_select(even[turn], from_high, from_low),
                     s_select(odd[turn], from_high, from_low), layout.whole, first + at,
                     second + at);
    }
    const size_t label_word = now->plan->word;
    const vshort mask = (vshort)v_splat_int((int32_t)now->plan->mask);
    for (size_t word = HISTORY; word < HISTORY + now->words; word++) {
        if (word != label_word) {
            EACH_TURN (turn) {
                const size_t at = word * layout.turns + turn;
                s_interleave(s_select(even[turn], high[at], low[at]),
                             s_select(odd[turn], high[at], low[at]), layout.whole, first + at,
                             second + at);
            }
            continue;
        }
        /* The field is 3 from the low state and 0 from the high one; a flip makes it the label. */
        const vshort flip = labels->fields & mask;
        EACH_TURN (turn) {
            const size_t at = word * layout.turns + turn;
            const vshort from_low = low[at] | mask, from_high = high[at] & ~mask;
            s_interleave(s_select(even[turn], from_high, from_low) ^ (~labels->fields & mask),
                         s_select(odd[turn], from_high, from_low) ^ flip, layout.whole, first + at,
                         second + at);
        }
    }
}

INLINE void take_step(step *now, const butterflies *labels, const vshort *before, vshort *after,
                      lane_layout layout)
{
    const size_t record = (HISTORY + now->words) * layout.turns, pairs = layout.vectors / 2;
    if (now->terms == 0)
        tabulate_costs(now, layout);
    for (size_t pair = 0; pair < pairs; pair++) {
        const vshort *low = before + pair * record, *high = low + pairs * record;
        vshort *first = after + 2 * pair * record;
        branches costs[MOST_TURNS];
        if (now->terms == 0)
            add_tabulated_costs(now, labels + pair, low, high, costs, layout);
        else
            add_costs(now, labels + pair, low, high, costs, layout);
        keep_winners(now, labels + pair, costs, low, high, first, first + record, layout);
    }
}
