/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What can be known without simulating: distances and diversity, outage, and bounds on error rates.
 * Results depend only on the arguments, the channel's seed among them. */
#pragma once

#include <spacetime/channel.h>
#include <spacetime/decoder.h>

/* Every call does a bounded amount of work, and refuses a job that needs more. NULL is effort 1. */
typedef struct {
    double effort;               /* scales that bound, from 0.01 to 1000; 1 is some seconds */
    bool (*stop)(void *context); /* may be NULL; asked now and then, and true fails the call */
    void *context;
} stc_effort;

/* A mean over the channel's fading at each SNR. With no points, a call only checks the rest. */
typedef struct {
    size_t points;
    const double *snr_db;   /* [points] */
    double *value;          /* [points], unless the function says otherwise */
    double *standard_error; /* likewise, of that mean; 0 if there is no sampling */
} stc_curve;

/* What is sent into a channel. Without a link, every antenna sends symbols of its own. */
typedef struct {
    const stc_link *link;      /* may be NULL; its orthogonal design becomes part of the channel */
    const char *mod;           /* NULL for Gaussian inputs */
    const char *approximation; /* for a mod: "mfb", "wmf" or "mmse"; NULL or "exact" for none */
} stc_inputs;

/* The probability that the mutual information is below `rate` bits per channel use. */
STC_API stc_status stc_outage(const stc_channel *channel, const stc_inputs *inputs, double rate,
                              const stc_effort *effort, const stc_curve *curve, stc_error *error);

/* The mean of the mutual information, in bits per channel use. */
STC_API stc_status stc_capacity(const stc_channel *channel, const stc_inputs *inputs,
                                const stc_effort *effort, const stc_curve *curve, stc_error *error);

/* The same with Gaussian inputs for a transmitter that knows each response, and spreads its power
 * over eigenmodes and frequencies by water-filling: the outage below `rate`, or for a rate of 0 the
 * mean. */
STC_API stc_status stc_water_filling(const stc_channel *channel, double rate,
                                     const stc_effort *effort, const stc_curve *curve,
                                     stc_error *error);

typedef struct {
    double snr_db;
    bool water_filling;
    size_t draws;
    double *bits; /* [draws]: the result, per channel use */
} stc_capacity_job;

/* The mutual information with Gaussian inputs, for each of so many independent responses. */
STC_API stc_status stc_draw_capacities(const stc_channel *channel, const stc_effort *effort,
                                       const stc_capacity_job *job, stc_error *error);

/* The exact bit error rate of uncoded symbols with Gray labels, after maximum-ratio combining of
 * `diversity` independent Rayleigh branches that each have the curve's SNR. 0 is no fading. */
STC_API stc_status stc_bit_error_rate(const char *mod, int32_t diversity, const stc_curve *curve,
                                      stc_error *error);

/* The same for an uncoded link that comes to such branches: one with an orthogonal design, one
 * transmit antenna or zero forcing, on a flat channel that is awgn or independent Rayleigh fading.
 * The receiver is taken to know the channel. */
STC_API stc_status stc_link_bit_error_rate(const stc_link *link, const stc_decoder_config *decoder,
                                           const stc_channel *channel, const stc_curve *curve,
                                           stc_error *error);

#define STC_MAX_CORNERS (STC_MAX_ANTENNAS + 1)

/* The diversity at each multiplexing gain, in straight lines from corner to corner. */
typedef struct {
    size_t corners;
    double gain[STC_MAX_CORNERS], diversity[STC_MAX_CORNERS];
    STC_RESERVED(4);
} stc_tradeoff;

/* The diversity-multiplexing trade-off of flat Rayleigh fading on the channel's antennas: the best
 * of any code if `link` is NULL, or else that of the link's scheme and receiver. */
STC_API stc_status stc_find_tradeoff(const stc_link *link, const stc_decoder_config *decoder,
                                     const stc_channel *channel, stc_tradeoff *tradeoff,
                                     stc_error *error);

#define STC_EXIT_POINTS 21

/* Mutual information between code bits and their LLRs: what each half of an iterative receiver
 * gives out, for Gaussian LLRs that carry `prior`. */
typedef struct {
    double prior[STC_EXIT_POINTS], detector[STC_EXIT_POINTS], decoder[STC_EXIT_POINTS];
    STC_RESERVED(4);
} stc_exit_chart;

/* It is measured on the receiver itself, and is a mean over the channel's fading. */
STC_API stc_status stc_measure_exit(const stc_link *link, const stc_decoder_config *decoder,
                                    const stc_channel *channel, double snr_db,
                                    const stc_effort *effort, stc_exit_chart *chart,
                                    stc_error *error);

/* The union bound on the word error rate, limited to 1 for each response, on the parallel channels
 * behind the filter "mmse", "wmf" or "mfb" with correct feedback. */
STC_API stc_status stc_union_bound(const stc_link *link, const stc_channel *channel,
                                   const char *filter, const stc_effort *effort,
                                   const stc_curve *curve, stc_error *error);

/* For a trellis code in fading that changes within a frame, over the error events that differ in
 * `length` channel uses, or by default in the fewest. The curve holds [points][2]: bounds on the
 * probability of the worst such event, and of any of them starting at a given time. */
STC_API stc_status stc_event_bounds(const stc_link *link, const stc_channel *channel,
                                    int32_t length, const stc_effort *effort,
                                    const stc_curve *curve, stc_error *error);

/* Density evolution for the receiver mmse-ic. The curve holds [points][iterations][2 + tx]: the
 * word error rate, the bit error rate, and the interference power left of each antenna. It counts
 * the error events of the lowest `weights` Hamming weights, by default 4. */
STC_API stc_status stc_evolve(const stc_link *link, const stc_channel *channel, int32_t iterations,
                              int32_t weights, const stc_effort *effort, const stc_curve *curve,
                              stc_error *error);

#define STC_MAX_TERMS 8

/* The error events at one distance: their mean number and the information bits that they spoil
 * together, per step of the encoder. */
typedef struct {
    double distance, events, bit_errors;
} stc_term;

typedef struct {
    size_t terms;
    stc_term term[STC_MAX_TERMS];
} stc_spectrum;

/* What does not apply is 0. So is what took too much work, and `omitted` then says so. Distances,
 * determinants and products are of symbols of energy 1, before any split over the antennas. */
typedef struct {
    double branches_per_symbol, branches_per_bit;
    stc_spectrum distances; /* squared Euclidean; bit errors are not counted */
    stc_spectrum weights;   /* Hamming, of a binary code */

    int32_t block_diversity, singleton_bound;
    int32_t binary_rank; /* by the stacking criterion, for BPSK */
    int32_t rank_diversity;
    bool rank_is_proven;  /* or else an event longer than event_length may have a lower rank */
    int32_t event_length; /* in code symbols */
    int32_t least_delay;  /* at which the rank is the block diversity; -1 if none is known */
    double min_determinant;
    int32_t determinant_length; /* the same as event_length, for that search */

    int32_t time_diversity; /* the fewest channel uses in which two code words differ */
    double norm_products[STC_MAX_TERMS]; /* the least, for that many uses, one more, ... */
    char omitted[640];
    /* Of the orthogonal design or dispersion code alone, with uncoded symbols: the least rank and
     * determinant over the blocks that differ in up to `inner_length` symbols, or 0 for all. */
    double inner_determinant;
    int32_t inner_rank, inner_length;
    STC_RESERVED(30);
} stc_analysis;

STC_API stc_status stc_analyze(const stc_link *link, const stc_effort *effort,
                               stc_analysis *analysis, stc_error *error);

typedef struct {
    int32_t outputs, states; /* of the convolutional codes, which have one input */
    bool sample;             /* whether to try some of the codes if all are too many */
} stc_code_search;

typedef struct {
    char code[64];
    int32_t block_diversity, rank_diversity;
    double min_determinant;
    stc_term nearest; /* by Hamming distance */
    STC_RESERVED(4);
} stc_candidate;

#define STC_MAX_CANDIDATES 24

typedef struct {
    /* "all", "end-taps" (all whose generators each use the first and the last tap), or "sample" */
    const char *coverage;
    uint64_t tried;
    size_t count;
    stc_candidate best[STC_MAX_CANDIDATES];
    STC_RESERVED(4);
} stc_found_codes;

/* Tries codes in the place of the link's own. */
STC_API stc_status stc_search_codes(const stc_link *link, const stc_code_search *search,
                                    const stc_effort *effort, stc_found_codes *found,
                                    stc_error *error);
