/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/air/section.h"

#include "modem/air/bits.h"

#include <string.h>

void stc_write_section_pilots(const stc_section_layout *section, const stc_symbol_rows *rows)
{
    stc_complex *first = rows->x + stc_pilots_at(section, 0);
    stc_write_pilots(rows->tx, section->pilots, first, rows->stride);
    for (size_t segment = 1; segment < stc_segments(section); segment++)
        for (size_t row = 0; row < rows->tx * rows->stride; row += rows->stride)
            memcpy(rows->x + row + stc_pilots_at(section, segment), first + row,
                   section->pilots * sizeof *first);
}

stc_status stc_write_frames(stc_section_writer *writer, const stc_link *link,
                            const stc_section_layout *section, const uint8_t *bits,
                            const stc_complex *symbols, const stc_symbol_rows *rows,
                            stc_error *error)
{
    const size_t frame_bits = (size_t)stc_link_describe(link)->config.bits;
    const size_t frame_size = rows->tx * section->uses, count = stc_link_describe(link)->symbols;
    STC_TRY(stc_reserve(&writer->frame, frame_size, sizeof(stc_complex), error));
    stc_complex *frame = writer->frame.data;
    for (stc_piece piece = {0}; stc_next_piece(section, SIZE_MAX, &piece);) {
        if (piece.use == 0 && symbols && symbols[piece.frame * count] != 0)
            STC_TRY(stc_link_format(link, symbols + piece.frame * count, count, frame, frame_size,
                                    error));
        else if (piece.use == 0)
            STC_TRY(stc_link_encode(link, bits + piece.frame * frame_bits, 1, frame, frame_size,
                                    error));
        for (size_t antenna = 0; antenna < rows->tx; antenna++)
            memcpy(rows->x + antenna * rows->stride + piece.at,
                   frame + antenna * section->uses + piece.use, piece.count * sizeof *frame);
    }
    return STC_OK;
}

stc_status stc_write_section(stc_section_writer *writer, const stc_link *link,
                             const stc_section_layout *section, const uint8_t *data, size_t bytes,
                             const stc_symbol_rows *rows, stc_error *error)
{
    const size_t bits = section->frames * (size_t)stc_link_describe(link)->config.bits;
    STC_TRY(stc_reserve(&writer->bits, bits + 8, 1, error));
    stc_add_crc_and_scramble(data, bytes, writer->bits.data, bits);
    stc_write_section_pilots(section, rows);
    return stc_write_frames(writer, link, section, writer->bits.data, NULL, rows, error);
}

stc_status stc_write_front(stc_section_writer *writer, const stc_link *header_link,
                           const stc_header *header, size_t blocks, const stc_symbol_rows *rows,
                           stc_error *error)
{
    stc_write_known(rows->tx, rows->x, rows->stride);
    for (size_t block = 0; block < blocks; block++) {
        const stc_section_layout section =
            stc_header_section(stc_link_describe(header_link), block);
        STC_TRY(stc_write_section(writer, header_link, &section,
                                  header->bytes + block * STC_HEADER_BLOCK, STC_HEADER_BLOCK, rows,
                                  error));
    }
    return STC_OK;
}

void stc_section_writer_free(stc_section_writer *writer)
{
    free(writer->bits.data);
    free(writer->frame.data);
}
