/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver that a demodulator's user asks for. */
#pragma once

#include <spacetime/modem.h>

/* Checks it, and makes the config's name the table's own. wanted->receiver is NULL if there is
 * none. */
stc_status stc_read_wanted(stc_demodulator_config *config, stc_decoder_config *wanted,
                           stc_error *error);
