/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/air/format.h"

#include "base/numbers.h"
#include "dsp/pulse.h"
#include "modem/air/bits.h"

enum {
    TRAINING_PER_ANTENNA = 48,
    LONGEST_SEGMENT = 256, /* unless a single block is longer */
    FEWEST_PILOTS = 8,
    KNOWN_SEED = 0x1B5A37,
    PILOT_SEED = 0x4C93E1
};

size_t stc_training_length(size_t tx)
{
    return TRAINING_PER_ANTENNA * stc_max(tx, 2);
}

size_t stc_known_length(size_t tx)
{
    return STC_PREAMBLE + stc_training_length(tx);
}

/* Gray QPSK from the sequence, four symbols to a byte. */
static void draw_symbols(uint32_t *sequence, size_t tx, size_t count, stc_complex *x)
{
    const float size = sqrtf(0.5F / (float)tx);
    unsigned byte = 0;
    for (size_t n = 0; n < count; n++, byte <<= 2) {
        if (n % 4 == 0)
            byte = stc_next_byte(sequence);
        x[n] = CMPLXF(byte & 0x80 ? -size : size, byte & 0x40 ? -size : size);
    }
}

void stc_write_known(size_t tx, stc_complex *x, size_t stride)
{
    uint32_t sequence = KNOWN_SEED;
    for (size_t antenna = 0; antenna < tx; antenna++, x += stride) {
        draw_symbols(&sequence, tx, STC_PERIOD, x);
        for (size_t n = STC_PERIOD; n < STC_PREAMBLE; n++)
            x[n] = n / STC_PERIOD == 3 ? -x[n % STC_PERIOD] : x[n % STC_PERIOD];
        draw_symbols(&sequence, tx, stc_training_length(tx), x + STC_PREAMBLE);
    }
}

/* Walsh functions keep the antennas orthogonal, so that no channel can cancel the pilots. */
void stc_write_pilots(size_t tx, size_t count, stc_complex *x, size_t stride)
{
    uint32_t sequence = PILOT_SEED;
    draw_symbols(&sequence, tx, count, x);
    for (size_t antenna = 1; antenna < tx; antenna++)
        for (size_t n = 0; n < count; n++)
            x[antenna * stride + n] = __builtin_parityl(antenna & n) ? -x[n] : x[n];
}

/* Pilots never split a block from its guard, and outlast the echoes that the guard allows. */
stc_section_layout stc_lay_out(const stc_link_info *link, size_t frames, size_t start)
{
    stc_section_layout section = {start, frames, link->uses, LONGEST_SEGMENT, FEWEST_PILOTS};
    if (link->config.block != STC_DEFAULT) {
        const size_t guard = (size_t)link->config.guard, slot = link->slot;
        section.segment = stc_max(1, LONGEST_SEGMENT / slot) * slot;
        section.pilots = stc_min(FEWEST_PILOTS + guard, STC_MOST_PILOTS);
    }
    return section;
}

size_t stc_segments(const stc_section_layout *section)
{
    return stc_divide_up(section->frames * section->uses, section->segment);
}

size_t stc_pilots_at(const stc_section_layout *section, size_t segment)
{
    const size_t data = stc_min((segment + 1) * section->segment, section->frames * section->uses);
    return section->start + data + segment * section->pilots;
}

size_t stc_section_end(const stc_section_layout *section)
{
    return stc_pilots_at(section, stc_segments(section) - 1) + section->pilots;
}

size_t stc_data_at(const stc_section_layout *section, size_t column)
{
    return section->start + column + column / section->segment * section->pilots;
}

bool stc_next_piece(const stc_section_layout *section, size_t most, stc_piece *piece)
{
    piece->use += piece->count;
    if (piece->use == section->uses) {
        piece->frame++;
        piece->use = 0;
    }
    const size_t data = piece->frame * section->uses + piece->use;
    piece->at = stc_data_at(section, data);
    const size_t room =
        stc_min(section->uses - piece->use, section->segment - data % section->segment);
    piece->count = stc_min(room, most);
    return piece->frame < section->frames;
}

size_t stc_burst_samples(size_t symbols, size_t sps)
{
    return (STC_PULSE_REACH + symbols + STC_PULSE_REACH + STC_PADDING) * sps;
}

double stc_pulse(double t, size_t sps)
{
    if (fabs(t) >= STC_PULSE_REACH)
        return 0;
    return stc_root_raised_cosine(t, STC_ROLLOFF) / sqrt((double)sps);
}
