/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a decoder's settings to its receiver and method. A receiver that does not fit is refused,
 * with a list of those that do. */
#include "base/error.h"
#include "base/names.h"
#include "detect/search.h"
#include "receiver/receiver.h"

#include <stdio.h>

#define USUAL_SURVIVORS 4
#define MOST_DECISION_DEPTH 1024

typedef char name_list[200];

static bool is_offered(const stc_link *link, const stc_receiver *receiver)
{
    return receiver && stc_is_offered(receiver, link->row, link->scheme->layout);
}

/* The link's receivers that have this option, or all of them for NULL. */
static const char *list_receivers(const stc_link *link, const char *option, name_list list)
{
    list[0] = 0;
    for (size_t row = 0; stc_receiver_row(row); row++)
        if (is_offered(link, stc_receiver_row(row)) &&
            (!option || stc_is_listed(option, stc_receiver_at(row)->options)))
            stc_add_to_list(list, sizeof(name_list), stc_receiver_at(row)->name);
    return list;
}

/* A setting of some receivers alone. */
static stc_status settle_option(const stc_decoder *decoder, const char *name, int32_t *value,
                                int32_t usual, int32_t most, stc_error *error)
{
    const stc_receiver_info *receiver = &decoder->receiver->info;
    if (stc_is_listed(name, receiver->options))
        return stc_settle(name, value, usual, 1, most, error);
    if (*value == STC_DEFAULT)
        return STC_OK;
    name_list owners;
    const bool any = *list_receivers(decoder->link, name, owners);
    return stc_fail(error, "%s=%d does not apply to receiver=%s, %s%s", name, *value,
                    receiver->name, any ? "only to " : "nor to any other of this link", owners);
}

static stc_status settle_options(stc_decoder *decoder, stc_error *error)
{
    stc_decoder_config *config = &decoder->info.config;
    const stc_scheme_info *scheme = &decoder->link->row->info;
    STC_TRY(settle_option(decoder, "survivors", &config->survivors, USUAL_SURVIVORS,
                          STC_MAX_SURVIVORS, error));
    STC_TRY(settle_option(decoder, "iterations", &config->iterations, decoder->receiver->iterations,
                          STC_MAX_ITERATIONS, error));
    if (config->decision_depth == STC_DEFAULT)
        return STC_OK;
    if (!stc_is_listed("decision_depth", scheme->options))
        return stc_fail(error, "decision_depth=%d does not apply to scheme=%s",
                        config->decision_depth, scheme->name);
    return stc_settle("decision_depth", &config->decision_depth, 0, 0, MOST_DECISION_DEPTH, error);
}

/* By default there is a receive antenna for each symbol that is sent at a time. */
static stc_status settle_channel(stc_decoder *decoder, stc_error *error)
{
    stc_decoder_config *config = &decoder->info.config;
    const stc_link_info *link = &decoder->link->info;
    const stc_scheme *scheme = decoder->link->scheme;
    const int32_t usual_rx =
        scheme->usual_rx ? scheme->usual_rx : (int32_t)ceil(scheme->rate(&link->config));
    STC_TRY(stc_settle("taps", &config->taps, 1, 1, STC_MAX_TAPS, error));
    STC_TRY(stc_settle("rx", &config->rx, usual_rx, 1, STC_MAX_ANTENNAS, error));
    STC_TRY(stc_settle("hold", &config->hold, 0, 0, STC_MAX_SAMPLES, error));
    if (config->hold > 0 && !config->varying)
        return stc_fail(error, "hold=%d applies only to a channel that varies", config->hold);
    if ((size_t)config->rx * link->uses > STC_MAX_SAMPLES)
        return stc_fail(error, "a frame of %zu uses on rx=%d antennas takes over %d samples",
                        link->uses, config->rx, STC_MAX_SAMPLES);
    decoder->hold = config->varying ? stc_max(1, (size_t)config->hold) : link->uses;
    decoder->stretches = stc_divide_up(link->uses, decoder->hold);
    return STC_OK;
}

/* The first method that fits and is within its limits. A refusal is the first one's that fits. */
static stc_status choose_method(stc_decoder *decoder, stc_error *error)
{
    const stc_link *link = decoder->link;
    const stc_receiver *receiver = decoder->receiver;
    const bool interleaved = link->interleaver.places != NULL;
    bool refused = false;
    for (size_t n = 0; n < STC_COUNT(receiver->methods) && receiver->methods[n].front; n++) {
        const stc_method *method = decoder->method = &receiver->methods[n];
        const stc_front_end_type *front = method->front->of_layout[link->scheme->layout];
        if (!front || (interleaved && method->back->needs_trellis))
            continue;
        decoder->feedback = (stc_feedback){0};
        STC_TRY(front->outline(link, &decoder->info.config, method->criterion, &decoder->feedback,
                               error));
        if (method->back->takes && !method->back->takes(link, &decoder->feedback))
            continue;
        const bool is_exact = method->criterion == STC_BIASED && decoder->feedback.order == 0;
        decoder->criterion = is_exact ? STC_UNBIASED : method->criterion;
        if (method->back->check(decoder, refused ? NULL : error) == STC_OK)
            return STC_OK;
        refused = true;
    }
    if (refused)
        return STC_INVALID;
    return stc_fail(error, "receiver=%s %s", receiver->info.name,
                    interleaved ? "needs code=none, for an interleaver follows a code"
                                : "cannot take the feedback of this link and channel");
}

static stc_status outline_with(stc_decoder *decoder, const stc_receiver *receiver, stc_error *error)
{
    decoder->receiver = receiver;
    decoder->info.config.receiver = receiver->info.name;
    decoder->info.needs_sent = receiver->info.needs_sent;
    STC_TRY(settle_options(decoder, error));
    STC_TRY(settle_channel(decoder, error));
    return choose_method(decoder, error);
}

/* Whether a receiver works with its usual options, on the channel of `config` or else a flat one.
 */
static bool works(const stc_link *link, const stc_receiver *receiver,
                  const stc_decoder_config *config)
{
    stc_decoder trial = {.info.config = config ? *config : stc_decoder_defaults(), .link = link};
    trial.info.config.survivors = trial.info.config.iterations = STC_DEFAULT;
    return is_offered(link, receiver) && outline_with(&trial, receiver, NULL) == STC_OK;
}

/* It depends on the link alone, so that a link has one default on every channel. */
static const stc_receiver *usual_receiver(const stc_link *link)
{
    if (link->row->coded_receiver && !stc_is_uncoded(&link->code))
        return stc_find_receiver(link->row->coded_receiver);
    for (const char *rest = link->row->info.receivers;; rest++) {
        char name[32];
        const size_t length = strcspn(rest, " ");
        (void)snprintf(name, sizeof name, "%.*s", (int)length, rest);
        rest += length;
        if (!*rest || works(link, stc_find_receiver(name), NULL))
            return stc_find_receiver(name);
    }
}

/* Adds the receivers that were tried, and work, to a refusal. */
static stc_status advise(const stc_decoder *decoder, const stc_error *refusal, stc_error *error)
{
    name_list others = "";
    for (size_t row = 0; error && stc_receiver_row(row); row++)
        if (!stc_receiver_at(row)->needs_sent &&
            (stc_receiver_at(row)->soft || !decoder->info.config.soft) &&
            works(decoder->link, stc_receiver_row(row), &decoder->info.config))
            stc_add_to_list(others, sizeof others, stc_receiver_at(row)->name);
    if (!*others || works(decoder->link, decoder->receiver, &decoder->info.config))
        return stc_pass_on(refusal, error);
    return stc_fail(error, "%s; these receivers fit: %s", refusal->message, others);
}

static bool has_llrs(const stc_link *link, const stc_receiver *receiver)
{
    return receiver->info.soft && !(receiver->soft_needs_code && stc_is_uncoded(&link->code));
}

/* Takes the best receiver with LLRs that works, with its usual options. */
static stc_status stand_in(stc_decoder *decoder, const stc_receiver *wanted, stc_error *error)
{
    stc_decoder best = {0};
    for (size_t row = 0; stc_receiver_row(row); row++) {
        const stc_receiver *receiver = stc_receiver_row(row);
        stc_decoder trial = *decoder;
        trial.stands_in = true;
        trial.info.config.survivors = trial.info.config.iterations = STC_DEFAULT;
        if (receiver->stand_in &&
            (!best.receiver || receiver->stand_in < best.receiver->stand_in) &&
            is_offered(decoder->link, receiver) && outline_with(&trial, receiver, NULL) == STC_OK)
            best = trial;
    }
    if (best.receiver) {
        *decoder = best;
        return STC_OK;
    }
    decoder->info.config.soft = false; /* a fault in the settings themselves comes first */
    STC_TRY(outline_with(decoder, wanted, error));
    return stc_fail(error,
                    "receiver=%s has no soft output, and none that has fits this link and "
                    "channel; try fewer bits",
                    wanted->info.name);
}

stc_status stc_outline_decoder(stc_decoder *decoder, stc_error *error)
{
    const stc_link *link = decoder->link;
    const char *typed = decoder->info.config.receiver;
    const stc_receiver *receiver = typed ? stc_find_receiver(typed) : usual_receiver(link);
    name_list offered;
    if (!receiver || !stc_is_offered(receiver, link->row, link->row->layout))
        return stc_fail(error, "receiver='%.40s' is not one of those of scheme=%s: %s",
                        typed ? typed : "", link->row->info.name,
                        list_receivers(link, NULL, offered));
    if (!is_offered(link, receiver))
        return stc_fail(error, "receiver=%s does not work with active or a precoder; these do: %s",
                        receiver->info.name, list_receivers(link, NULL, offered));
    if (decoder->info.config.soft && !has_llrs(link, receiver))
        return stand_in(decoder, receiver, error);
    stc_error refusal;
    return outline_with(decoder, receiver, &refusal) == STC_OK ? STC_OK
                                                               : advise(decoder, &refusal, error);
}
