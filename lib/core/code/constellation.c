/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/constellation.h"

#include "base/error.h"
#include "base/names.h"
#include "base/numbers.h"

#include <spacetime/link.h>

typedef enum { CIRCLE, LINE, SQUARE, CROSS } outline;

static const struct {
    const char *name;
    unsigned bits;
    outline outline;
} mods[] = {
    {"bpsk", 1, CIRCLE}, {"qpsk", 2, CIRCLE},  {"8psk", 3, CIRCLE},   {"16psk", 4, CIRCLE},
    {"4ask", 2, LINE},   {"16qam", 4, SQUARE}, {"32cross", 5, CROSS}, {"64qam", 6, SQUARE},
};

const char *stc_mod_at(size_t index)
{
    return index < STC_COUNT(mods) ? mods[index].name : NULL;
}

static unsigned gray(unsigned position)
{
    return position ^ position >> 1;
}

/* The odd integers around 0, rising with the position. */
static double level(unsigned position, unsigned levels)
{
    return 2.0 * position + 1 - levels;
}

static void place_on_circle(double complex *points, unsigned count, stc_labelling labelling)
{
    for (unsigned position = 0; position < count; position++) {
        const double angle = 2 * STC_PI * position / count;
        /* Rounded, so that the points on the axes lie exactly on them. */
        points[labelling == STC_GRAY ? gray(position) : position] =
            CMPLX(round(0x1p40 * cos(angle)), round(0x1p40 * sin(angle)));
    }
}

static void place_on_line(double complex *points, unsigned count, stc_labelling labelling)
{
    for (unsigned position = 0; position < count; position++) {
        if (labelling == STC_GRAY)
            points[gray(position)] = -level(position, count);
        else
            points[position] = level(position, count);
    }
}

/* The first half of a label is I and the second Q; a first bit of 0 is positive. */
static void place_gray_square(double complex *points, unsigned side)
{
    for (unsigned column = 0; column < side; column++)
        for (unsigned row = 0; row < side; row++)
            points[gray(column) * side + gray(row)] = -CMPLX(level(column, side), level(row, side));
}

/* The three lowest bits choose a subset, and the others count through it column by column. */
static void place_partitioned_grid(double complex *points, unsigned side, bool corners)
{
    unsigned placed[8] = {0};
    for (unsigned column = 0; column < side; column++)
        for (unsigned row = 0; row < side; row++) {
            if (!corners && column % (side - 1) == 0 && row % (side - 1) == 0)
                continue;
            const unsigned subset =
                (column + row) % 2 + 2 * (column % 2) + 4 * ((column / 2 + row / 2) % 2);
            points[8 * placed[subset]++ + subset] = CMPLX(level(column, side), level(row, side));
        }
}

static void place(double complex *points, size_t mod, stc_labelling labelling)
{
    const unsigned bits = mods[mod].bits, side = 1U << bits / 2;
    if (mods[mod].outline == CROSS)
        place_partitioned_grid(points, 6, false);
    else if (mods[mod].outline == LINE)
        place_on_line(points, 1U << bits, labelling);
    else if (labelling == STC_GRAY && (mods[mod].outline == SQUARE || bits == 2))
        place_gray_square(points, side);
    else if (mods[mod].outline == SQUARE)
        place_partitioned_grid(points, side, true);
    else
        place_on_circle(points, 1U << bits, labelling);
}

stc_status stc_constellation_make(stc_constellation *constellation, const char *mod,
                                  stc_labelling labelling, stc_error *error)
{
    size_t index = 0;
    STC_TRY(stc_find_name("mod", mod, stc_mod_at, &index, error));
    *constellation =
        (stc_constellation){.name = mods[index].name,
                            .bits = mods[index].bits,
                            .labelling = mods[index].outline == CROSS ? STC_PARTITION : labelling};

    double complex points[STC_MAX_POINTS] = {0};
    place(points, index, labelling);
    const unsigned count = 1U << constellation->bits;
    double energy = 0;
    for (unsigned label = 0; label < count; label++)
        energy += stc_power(points[label]) / count;
    for (unsigned label = 0; label < count; label++)
        constellation->points[label] = (stc_complex)(points[label] / sqrt(energy));
    return STC_OK;
}
