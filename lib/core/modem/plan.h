/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What follows from a link and a payload length; both ends work it out in the same way. */
#pragma once

#include "modem/codec.h"
#include "modem/format.h"
#include "modem/header.h"

typedef struct {
    size_t bytes;
    stc_header header;
    stc_codec *header_codec, *codec; /* of header and payload; they belong to the cache */
    stc_section payload;
} stc_plan;

/* The link that carries each block of a header, with its CRC, as one frame. */
stc_link_config stc_header_link(size_t tx);

/* Where one block of the header lies. */
stc_section stc_header_section(const stc_link_info *header_link, size_t block);

stc_status stc_make_plan(stc_codecs *codecs, const stc_link_config *link, size_t bytes,
                         stc_plan *plan, stc_error *error);
