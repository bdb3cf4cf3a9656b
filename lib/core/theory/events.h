/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The error events of a code: a graph whose nodes are the states of the path that was sent and of a
 * wrong one. Pairs of states with the same future are one node, which leaves most codes with about
 * as many nodes as states. Node 0 is where the paths agree; an event leads from there to there. */
#pragma once

#include "theory/budget.h"
#include "theory/cycle.h"

#define STC_DISTANCE_UNITS 420000 /* in a distance of 1; those of the grids are whole numbers */

typedef enum { STC_EUCLIDEAN, STC_HAMMING } stc_metric; /* squared; of a linear code's labels */

typedef struct {
    uint32_t to, pattern;
    float count;   /* the mean number of such wrong branches, over all that may have been sent */
    uint32_t bits; /* in which their inputs differ; counted for STC_HAMMING */
} stc_edge;

typedef struct {
    size_t nodes, patterns, width;
    size_t *first;       /* [nodes + 1]: a node's edges */
    stc_edge *edges;     /* to the nodes of the next stage */
    uint32_t *distances; /* [patterns][width], for each symbol */
} stc_event_stage;

typedef struct {
    const stc_cycle *cycle;
    stc_event_stage *stage; /* [cycle.stages] */
    size_t most_nodes;
} stc_events;

stc_status stc_events_make(stc_events *events, const stc_cycle *cycle, stc_metric metric,
                           stc_budget *budget, stc_pool *pool, stc_error *error);

static inline const stc_event_stage *stc_event_stage_at(const stc_events *events, size_t step)
{
    return &events->stage[step % events->cycle->stages];
}
