/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A decoder: a link's receiver for a known channel. It is fastest with many frames per call.
 * One thread at a time may use it, and it must not outlive its link. */
#pragma once

#include <spacetime/link.h>

#define STC_MAX_ITERATIONS 32

typedef struct {
    const char *receiver;
    int32_t rx;             /* receive antennas; by default the scheme's usual number */
    int32_t taps;           /* samples in each impulse response; by default 1 */
    int32_t survivors;      /* per state, for list-psp */
    int32_t iterations;     /* of mmse-ic and turbo */
    int32_t decision_depth; /* channel uses until sttc's decisions are final; by default never */
    bool varying;           /* whether h changes within a frame */
    int32_t hold;           /* if it does, the samples for which each h holds; 0 stands for 1 */
    /* Asks for LLRs. A receiver that has none gives way to the link's best one that has, whose name
     * is then in the completed settings. */
    bool soft;
    STC_RESERVED(8);
} stc_decoder_config;

typedef struct {
    stc_decoder_config config; /* in full and in standard spelling */
    size_t layers;             /* SINR values per frame */
    size_t states;             /* that the search follows */
    bool needs_sent;           /* the genies and mfb are told the bits that were sent */
} stc_decoder_info;

/* y is x convolved with h, cut to the frame's length, plus white noise. */
typedef struct {
    size_t frames;
    const stc_complex *y; /* [frames][rx][uses] */
    /* [frames][rx][tx][taps]; if varying, [frames][uses / hold, rounded up][rx][tx][taps] */
    const stc_complex *h;
    const float *noise_var; /* [frames], per sample; 0 stands for the least that floats resolve */
    const uint8_t *sent;    /* [frames][bits] if the receiver needs them */
    /* Read only by a soft decoder: NULL, or [frames][bits], what is known of the bits beforehand.
     * An LLR is ln P(0) - ln P(1). Beyond +-1e4 it counts as that, and NaN as 0. */
    const float *priors;
} stc_received;

/* All but `bits` may be NULL. */
typedef struct {
    size_t capacity;         /* frames that each array can hold */
    uint8_t *bits;           /* [frames][bits], one per byte */
    uint8_t *usable;         /* [frames]; 0 where the channel was zero or a number not finite. The
                                other results of that frame are then zero; no other frame suffers */
    float *sinr;             /* [frames][layers], linear, given correct feedback */
    stc_complex *symbols;    /* [frames][symbols], equalised, the decided interference removed */
    uint8_t *iteration_bits; /* [frames][iterations][bits]; only iterative receivers write them */
    /* Read only by a soft decoder, which needs it: [frames][bits], the LLRs a posteriori, priors
     * included. `bits` are their signs. */
    float *llrs;
} stc_decoded;

/* For menus and help: a row of the table of receivers. */
typedef struct {
    const char *name;
    const char *summary;
    const char *options; /* its own settings, separated by spaces */
    const char *filter;  /* what its front end minimises, in theory.h's words: mmse, wmf or mfb */
    bool needs_sent;     /* whether it is told the bits that were sent */
    bool soft;           /* whether it works out a probability for each bit */
} stc_receiver_info;

/* Counts from 0, and gives NULL past the last. */
STC_API const stc_receiver_info *stc_receiver_at(size_t index);

typedef struct stc_decoder stc_decoder;

STC_API stc_decoder_config stc_decoder_defaults(void);

/* Checks the settings and fills in their defaults, without the cost of making a decoder. The name
 * that it writes is a constant. */
STC_API stc_status stc_decoder_complete(const stc_link *link, stc_decoder_config *config,
                                        stc_error *error);

STC_API stc_decoder *stc_decoder_create(const stc_link *link, const stc_decoder_config *config,
                                        stc_error *error);
STC_API void stc_decoder_destroy(stc_decoder *decoder);

/* The result lives as long as the decoder. */
STC_API const stc_decoder_info *stc_decoder_describe(const stc_decoder *decoder);

STC_API stc_status stc_decode(stc_decoder *decoder, const stc_received *received,
                              const stc_decoded *decoded, stc_error *error);
