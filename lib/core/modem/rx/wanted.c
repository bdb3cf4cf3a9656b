/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/wanted.h"

#include "base/error.h"
#include "receiver/receiver.h"

static stc_status take(const stc_receiver_info *receiver, const char *name, int32_t given,
                       int32_t *setting, stc_error *error)
{
    if (given == 0)
        return STC_OK;
    if (!receiver)
        return stc_fail(error, "%s needs a receiver", name);
    if (given < 0)
        return stc_fail(error, "%s=%d must be at least 1", name, given);
    *setting = given;
    return STC_OK;
}

stc_status stc_read_wanted(stc_demodulator_config *config, stc_decoder_config *wanted,
                           stc_error *error)
{
    const stc_receiver *found = config->receiver ? stc_find_receiver(config->receiver) : NULL;
    const stc_receiver_info *receiver = found ? &found->info : NULL;
    if (config->receiver && !receiver)
        return stc_fail(error, "receiver='%.40s' is unknown", config->receiver);
    if (receiver && receiver->needs_sent)
        return stc_fail(error,
                        "receiver=%s must be told the bits, so it only works in a simulation",
                        receiver->name);
    *wanted = stc_decoder_defaults();
    wanted->rx = config->rx;
    wanted->receiver = config->receiver = receiver ? receiver->name : NULL;
    STC_TRY(take(receiver, "survivors", config->survivors, &wanted->survivors, error));
    STC_TRY(take(receiver, "iterations", config->iterations, &wanted->iterations, error));
    return take(receiver, "decision_depth", config->decision_depth, &wanted->decision_depth, error);
}
