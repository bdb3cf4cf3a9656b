/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What follows from a link and a payload length; both ends work it out in the same way. A plan
 * builds no link, so it costs the same few microseconds whatever a received header asks for. */
#pragma once

#include "modem/air/format.h"
#include "modem/air/header.h"

typedef struct {
    stc_link_config link; /* as it was given, with `tx` and a frame's `bits` filled in */
    size_t bytes;
    stc_header header;
    stc_section_layout payload;
} stc_plan;

/* The link that carries each block of a header, with its CRC, as one frame. */
stc_link_config stc_header_link(size_t tx);

/* Where one block of the header lies. */
stc_section_layout stc_header_section(const stc_link_info *header_link, size_t block);

stc_status stc_make_plan(const stc_link_config *link, size_t bytes, stc_plan *plan,
                         stc_error *error);
