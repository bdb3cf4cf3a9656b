/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The header: a link and a payload length as 16-bit words, in one or more blocks. */
#pragma once

#include "modem/air/tables.h"

enum {
    STC_HEADER_BLOCK = 16, /* bytes, without the CRC */
    STC_MOST_HEADER_BLOCKS = 15,
    STC_LONGEST_TEXT = 63,
    STC_TEXTS = 8 /* kinds of them */
};

typedef struct {
    size_t blocks;
    uint8_t bytes[STC_MOST_HEADER_BLOCKS * STC_HEADER_BLOCK];
} stc_header;

/* What a header says. The link points into the struct itself, and to the receiver's tables. */
typedef struct {
    stc_link_config link;
    size_t bytes;
    char texts[STC_TEXTS][STC_LONGEST_TEXT + 1];
} stc_announcement;

/* `link` is in full and in standard spelling. Fails if it is past the air format's limits. */
stc_status stc_write_header(const stc_link_config *link, size_t bytes, stc_header *header,
                            stc_error *error);

/* Whether two written headers differ in nothing but the payload's length. */
bool stc_same_link(const stc_header *a, const stc_header *b);

/* The number of blocks that the first announces; 0 for another version. */
size_t stc_header_blocks(const stc_header *header);

/* False if a field is unknown or past the limits, or names a table that is not in `tables`. Whether
 * the fields make a link is not checked. */
bool stc_read_header(const stc_header *header, size_t tx, const stc_tables *tables,
                     stc_announcement *announced);
