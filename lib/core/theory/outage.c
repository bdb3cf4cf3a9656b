/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Outage and capacity: Caire and Colavolpe's (24) to (30), Kobayashi and Caire's (21) and (22),
 * Zhou and Giannakis's (28). */
#include "base/error.h"
#include "base/names.h"
#include "channel/emulator.h"
#include "theory/average.h"
#include "theory/information.h"
#include "theory/layers.h"
#include "theory/layout.h"

typedef struct {
    enum { GAUSSIAN, LAYERED, JOINT } kind;
    double symbols; /* per layer and channel use */
    double rate;
    stc_layers layers;
    stc_constellation constellation;
    stc_scalar_information scalar;
    stc_joint_information joint;
} source;

static const char *approximation_at(size_t index)
{
    return index ? stc_filter_at(index - 1) : "exact";
}

static void prepare(void *context, const stc_complex *h, uint64_t draw)
{
    source *self = context;
    if (self->kind == JOINT)
        stc_joint_information_prepare(&self->joint, h, draw);
    else
        stc_layers_prepare(&self->layers, h);
}

static double information(source *self, double snr)
{
    if (self->kind == JOINT)
        return stc_joint_information_at(&self->joint, snr);
    double sinr[STC_MAX_ANTENNAS], bits = 0;
    stc_layers_sinr(&self->layers, snr, sinr);
    for (size_t layer = 0; layer < self->layers.count; layer++)
        bits += self->kind == GAUSSIAN ? log1p(sinr[layer]) / log(2)
                                       : stc_scalar_information_at(&self->scalar, sinr[layer]);
    (void)stc_spend(self->layers.budget, (double)(60 + 20 * self->layers.count));
    return self->symbols * bits;
}

static void evaluate_information(void *context, double snr, double *bits)
{
    *bits = information(context, snr);
}

static void evaluate_outage(void *context, double snr, double *outage)
{
    *outage = information(context, snr) < ((source *)context)->rate;
}

static double outage_margin(void *context, double snr, double level)
{
    (void)level;
    return log(information(context, snr) / ((source *)context)->rate);
}

static stc_status open_discrete(source *self, const stc_channel *channel, const char *mod,
                                bool exact, stc_pool *pool, stc_error *error)
{
    STC_TRY(stc_constellation_make(&self->constellation, mod, STC_GRAY, error));
    const double most = self->symbols * (double)(self->layers.count * self->constellation.bits);
    if (self->rate >= most)
        return stc_fail(error,
                        "rate=%g must be below the %g bits per channel use that mod=%s sends",
                        self->rate, most, self->constellation.name);
    if (exact && stc_channel_describe(channel)->length > 1)
        return stc_fail(error,
                        "the exact mutual information of mod=%s is known for flat channels only; "
                        "choose the approximation mmse, wmf or mfb",
                        self->constellation.name);
    const stc_layout *layout = &self->layers.layout;
    self->kind = exact && layout->family != STC_ORTHOGONAL && layout->width > 1 ? JOINT : LAYERED;
    if (self->kind == JOINT && layout->family == STC_PRECODED)
        return stc_fail(error, "with active=%zu, choose the approximation mmse, wmf or mfb",
                        layout->width);
    if (self->kind == JOINT)
        return stc_joint_information_make(&self->joint, channel, &self->constellation,
                                          self->layers.budget, pool, error);
    stc_scalar_information_make(&self->scalar, &self->constellation, self->layers.budget);
    return STC_OK;
}

static stc_status open_source(source *self, const stc_channel *channel, const stc_inputs *inputs,
                              stc_budget *budget, stc_pool *pool, stc_error *error)
{
    const stc_channel_config *config = &stc_channel_describe(channel)->config;
    size_t choice = 0;
    if (inputs->approximation)
        STC_TRY(stc_find_name("approximation", inputs->approximation, approximation_at, &choice,
                              error));
    if (choice > 0 && !inputs->mod)
        return stc_fail(error, "approximation=%s needs a mod; Gaussian inputs are exact",
                        approximation_at(choice));
    stc_layout layout = stc_plain_layout((size_t)config->tx);
    if (inputs->link) {
        STC_TRY(stc_require_fit(inputs->link, channel, error));
        layout = stc_layout_of(inputs->link);
    }
    if (inputs->mod && layout.cut.real)
        return stc_fail(error,
                        "behind a dispersion code the inputs can only be Gaussian; drop mod");
    /* With one receive antenna, Gaussian layers add up to what a design of rate 1 would carry. */
    if (!inputs->mod && config->rx * config->sps == 1 && layout.uses == 1 &&
        layout.family != STC_PRECODED)
        layout = (stc_layout){.family = STC_ORTHOGONAL, .width = 1, .uses = 1};
    self->symbols = stc_layer_rate(&layout);
    STC_TRY(stc_layers_make(&self->layers, channel, inputs->link, &layout,
                            choice ? (stc_filter)(choice - 1) : STC_MMSE, budget, pool, error));
    return inputs->mod ? open_discrete(self, channel, inputs->mod, choice == 0, pool, error)
                       : STC_OK;
}

/* The outage below a `rate`, or without one the mean information. */
static stc_status average(const stc_channel *channel, const stc_inputs *inputs, double rate,
                          const stc_effort *effort, const stc_curve *curve, stc_error *error)
{
    stc_budget budget;
    STC_TRY(stc_budget_open(&budget, effort, STC_AVERAGE_WORK, error));
    source self = {.rate = rate};
    const stc_quantity outage = {&self, prepare, evaluate_outage, 1, 0.005, true, outage_margin};
    const stc_quantity mean = {&self, prepare, evaluate_information, 1, 0.002, false, NULL};
    stc_pool pool = {0};
    stc_status status = open_source(&self, channel, inputs, &budget, &pool, error);
    if (status == STC_OK)
        status = stc_average(channel, rate > 0 ? &outage : &mean, curve, &budget, &pool, error);
    stc_release(&pool);
    return status;
}

stc_status stc_check_outage(const stc_channel *channel, double rate, stc_error *error)
{
    if (!(rate >= 1e-6 && rate <= 1e4))
        return stc_fail(error, "rate=%g must be from 1e-06 to 10000 bits per channel use", rate);
    return stc_require_still(channel, "outage", error);
}

stc_status stc_outage(const stc_channel *channel, const stc_inputs *inputs, double rate,
                      const stc_effort *effort, const stc_curve *curve, stc_error *error)
{
    STC_TRY(stc_check_outage(channel, rate, error));
    return average(channel, inputs, rate, effort, curve, error);
}

stc_status stc_capacity(const stc_channel *channel, const stc_inputs *inputs,
                        const stc_effort *effort, const stc_curve *curve, stc_error *error)
{
    return average(channel, inputs, 0, effort, curve, error);
}
