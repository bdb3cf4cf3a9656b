/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Counts a code's error events by their distances, and by the antennas that they touch. */
#pragma once

#include "theory/events.h"
#include "theory/tally.h"

/* The first `terms` distances, up to STC_MAX_TERMS; fewer if the budget ends after the first. */
stc_status stc_count_distances(const stc_events *events, size_t terms, stc_budget *budget,
                               stc_pool *pool, stc_spectrum *spectrum, stc_error *error);

#define STC_MAX_WEIGHED_ANTENNAS 8

/* The multivariate weight enumerator of a binary code whose bit k is on antenna k mod tx, for its
 * lowest `totals` weights. Byte j of a key is the weight on antenna j; counts are per code bit. */
stc_status stc_count_weights(const stc_events *events, size_t tx, size_t totals, stc_budget *budget,
                             stc_pool *pool, stc_tally *weights, stc_error *error);

/* The fewest antennas that an event touches, if symbol l is on antenna l mod tx. */
stc_status stc_block_diversity(const stc_events *events, size_t tx, stc_budget *budget,
                               stc_pool *pool, int32_t *diversity, stc_error *error);
