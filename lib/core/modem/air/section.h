/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Writes the symbols of a section into a burst's rows. The modulator sends them, and the receiver
 * trains on them. */
#pragma once

#include "base/buffer.h"
#include "modem/air/plan.h"

/* A burst at one sample per symbol. */
typedef struct {
    stc_complex *x; /* [tx][stride] */
    size_t tx, stride;
} stc_symbol_rows;

/* The same rows, from another symbol on. */
static inline stc_symbol_rows stc_rows_from(stc_symbol_rows rows, ptrdiff_t symbol)
{
    rows.x += symbol;
    return rows;
}

/* Starts as all zeros. */
typedef struct {
    stc_buffer bits, frame;
} stc_section_writer;

void stc_write_section_pilots(const stc_section_layout *section, const stc_symbol_rows *rows);

/* bits[frames][the link's bits] -> the section's data. `symbols` is NULL, or [frames][the link's
 * symbols]; a frame that does not start with 0 there is taken from there instead. */
stc_status stc_write_frames(stc_section_writer *writer, const stc_link *link,
                            const stc_section_layout *section, const uint8_t *bits,
                            const stc_complex *symbols, const stc_symbol_rows *rows,
                            stc_error *error);

/* data[bytes] -> the whole section, with CRC and pilots */
stc_status stc_write_section(stc_section_writer *writer, const stc_link *link,
                             const stc_section_layout *section, const uint8_t *data, size_t bytes,
                             const stc_symbol_rows *rows, stc_error *error);

/* The preamble, the training, and the first `blocks` of the header. */
stc_status stc_write_front(stc_section_writer *writer, const stc_link *header_link,
                           const stc_header *header, size_t blocks, const stc_symbol_rows *rows,
                           stc_error *error);

void stc_section_writer_free(stc_section_writer *writer);
