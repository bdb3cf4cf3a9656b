/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The header: a link and a payload length as 16-bit words, in one to four blocks. */
#pragma once

#include <spacetime/modem.h>

enum { STC_HEADER_BLOCK = 16 /* bytes, without the CRC */, STC_MOST_HEADER_BLOCKS = 4 };

typedef struct {
    size_t blocks;
    uint8_t bytes[STC_MOST_HEADER_BLOCKS * STC_HEADER_BLOCK];
} stc_header;

/* What a header says. `link.code` points into the struct itself. */
typedef struct {
    stc_link_config link;
    size_t bytes;
    char code[48];
} stc_announcement;

/* The link that carries each block, with its CRC, as one frame. */
stc_link_config stc_header_link(size_t tx);

/* Whether two links differ in nothing that a header can say, names aside. */
bool stc_same_numbers(const stc_link_config *a, const stc_link_config *b);

/* `link` is in full and in standard spelling. */
stc_status stc_write_header(const stc_link_config *link, size_t bytes, stc_header *header,
                            stc_error *error);

/* The number of blocks that the first announces; 0 for another version, or for too many. */
size_t stc_header_blocks(const stc_header *header);

/* False if a field is unknown or past the limits. Whether the fields make a link is not checked. */
bool stc_read_header(const stc_header *header, size_t tx, stc_announcement *announced);
