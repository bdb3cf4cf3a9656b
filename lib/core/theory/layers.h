/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The parallel channels that a receiver with correct feedback makes of a response: Caire and
 * Colavolpe's (9) and (28), and in multipath, for long blocks, Kobayashi and Caire's (20). */
#pragma once

#include "detect/factor.h"
#include "theory/budget.h"
#include "theory/layout.h"

typedef enum {
    STC_MATCHED, /* no interference at all */
    STC_ZERO_FORCING,
    STC_MMSE /* log(1 + sinr) then adds up to the mutual information of Gaussian inputs */
} stc_filter;

/* Their names, in that order; NULL past the last. */
const char *stc_filter_at(size_t index);

typedef struct {
    size_t count; /* of layers */
    size_t tx, rx, length, sps, span, bins;
    double energy; /* that an antenna spends on a symbol */
    stc_layout layout;
    stc_complex *precoder; /* [count][tx][layout.uses]; NULL if there is none */
    stc_complex *heard;    /* [count][rx][layout.uses] */
    stc_filter filter;
    stc_factor factor;
    stc_budget *budget;
    double complex *turns;       /* [bins]: the roots of unity */
    double complex *correlation; /* [2 span - 1] */
    double complex *gram;        /* [bins][count][count], the upper triangle, at an SNR of 1 */
} stc_layers;

/* The link may be NULL, unless the layout is precoded. */
stc_status stc_layers_make(stc_layers *layers, const stc_channel *channel, const stc_link *link,
                           const stc_layout *layout, stc_filter filter, stc_budget *budget,
                           stc_pool *pool, stc_error *error);

/* Takes the response h[rx][tx][length]. */
void stc_layers_prepare(stc_layers *layers, const stc_complex *h);

/* Writes sinr[count]. The last layer is detected first. */
void stc_layers_sinr(stc_layers *layers, double snr, double *sinr);

/* The pivots[size], less the criterion's loading, of `scale` times the Hermitian gram[size][size],
 * whose upper triangle is given. */
void stc_pivots(stc_factor *factor, const double complex *gram, size_t size, double scale,
                double *pivots);

/* The work of that. */
static inline double stc_pivot_work(size_t size)
{
    return 0.5 * (double)(size * (40 + size * (8 + size)));
}
