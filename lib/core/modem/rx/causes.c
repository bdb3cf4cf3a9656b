/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/causes.h"

#include "base/numbers.h"

static const stc_cause_info causes[] = {
    [STC_WEAK] = {"weak", "The signal is too weak for the link", "SNR", "dB"},
    [STC_MOTION] = {"motion", "The channel changes faster than the pilots can follow",
                    "Doppler spread (rms)", "cycles per sample"},
    [STC_MULTIPATH] = {"multipath", "Echoes lie beyond what the receiver can equalise",
                       "share of the power in those echoes", "ratio"},
    [STC_INTERFERENCE] = {"interference", "Another transmitter is on the air",
                          "its power over that of the signal", "dB"},
    [STC_CLIPPING] = {"clipping", "The receiver is overdriven", "share of clipped samples",
                      "ratio"},
    [STC_GAIN_CHANGE] = {"gain-change", "The gain changes during a burst, as with an AGC",
                         "change of level", "dB"},
    [STC_LOW_RANK] = {"low-rank", "The receive antennas cannot tell the transmit antennas apart",
                      "SNR less the best SINR", "dB"},
    [STC_CUT_SHORT] = {"cut-short", "The samples of the burst ended, or another burst began in it",
                       "", ""},
    [STC_UNSUPPORTED] = {"unsupported", "The header announces a link that this receiver lacks", "",
                         ""},
    [STC_UNKNOWN] = {"unknown", "Nothing that the receiver measures explains the loss", "", ""},
};

const stc_cause_info *stc_cause_at(size_t index)
{
    return index < STC_COUNT(causes) ? &causes[index] : NULL;
}
