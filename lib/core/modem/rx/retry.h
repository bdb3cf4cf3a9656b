/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A second attempt at a payload whose CRC failed. Nearly all of its bits are right, so they serve
 * as training for the whole burst; then a list decoder takes over. */
#pragma once

#include "modem/rx/section.h"

/* Starts as all zeros. */
typedef struct {
    stc_buffer x, residual, observations;
    int64_t paid_until; /* the position by which the stream will have paid for all retries */
} stc_retrier;

/* Whether a retry has a chance, and the samples up to position `now` have earned it; if so, charges
 * for it. */
bool stc_retry_granted(stc_retrier *retrier, const stc_section_reader *reader,
                       const stc_frames *frames, int64_t now);

/* From the bits in `frames` to better ones. */
stc_status stc_retry(stc_retrier *retrier, const stc_section_reader *reader,
                     const stc_stream *stream, stc_burst_channel *path, stc_frames *frames,
                     stc_error *error);

void stc_retrier_free(stc_retrier *retrier);
