/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/models.h"

#include "base/numbers.h"

static const double ped_a_delays[] = {0, 110e-9, 190e-9, 410e-9};
static const double ped_a_powers[] = {0, -9.7, -19.2, -22.8};
static const double ped_b_delays[] = {0, 200e-9, 800e-9, 1200e-9, 2300e-9, 3700e-9};
static const double ped_b_powers[] = {0, -0.9, -4.9, -8, -7.8, -23.9};
static const double veh_a_delays[] = {0, 310e-9, 710e-9, 1090e-9, 1730e-9, 2510e-9};
static const double veh_a_powers[] = {0, -1, -9, -10, -15, -20};
static const double tu_delays[] = {0, 200e-9, 500e-9, 1600e-9, 2300e-9, 5000e-9};
static const double tu_powers[] = {-3, 0, -2, -6, -8, -10};
static const double tu12_delays[] = {0,       100e-9,  300e-9,  500e-9,  800e-9,  1100e-9,
                                     1300e-9, 1700e-9, 2300e-9, 3100e-9, 3200e-9, 5000e-9};
static const double tu12_powers[] = {-4, -3, 0, -2.6, -3, -5, -7, -5, -6.5, -8.6, -11, -10};
static const double indoor_delays[] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11,
                                       12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23};
static const double indoor_powers[] = {0,   -1.25,  -2.5,  -3.75,  -5,  -6.25,  -7.5,  -8.75,
                                       -10, -11.25, -12.5, -13.75, -15, -16.25, -17.5, -18.75,
                                       -20, -21.25, -22.5, -23.75, -25, -26.25, -27.5, -28.75};

#define INDOOR_RATE 10e6
#define TD_SCDMA_RATE 1.28e6 /* as in Kobayashi and Caire */
#define GSM_RATE (13e6 / 48)
#define PROFILE(table, rate)                                                                       \
    .fading = STC_PROFILE, .paths = STC_COUNT(table##_delays), .delays = table##_delays,           \
    .powers = table##_powers, .symbol_rate = (rate)
#define INDOOR(spread) PROFILE(indoor, INDOOR_RATE), .scaled = true, .delay_spread = (spread)

/* Safar and Liu's receiver moves at 70 km/h. */
#define RING(carrier_hz, symbol_seconds, tx, rx)                                                   \
    .fading = STC_RING, .doppler = 70 / 3.6 / 299792458 * (carrier_hz) * (symbol_seconds),         \
    .tx_spacing = (tx), .rx_spacing = (rx)

static const stc_model models[] = {
    {.name = "rayleigh", .fading = STC_RAYLEIGH},
    {.name = "awgn", .fading = STC_AWGN},
    {.name = "fast", .fading = STC_FAST},
    {.name = "itu-ped-a", PROFILE(ped_a, TD_SCDMA_RATE)},
    {.name = "itu-ped-b", PROFILE(ped_b, TD_SCDMA_RATE)},
    {.name = "itu-veh-a", PROFILE(veh_a, TD_SCDMA_RATE)},
    {.name = "gsm-tu", PROFILE(tu, GSM_RATE)},
    {.name = "gsm-tu12", PROFILE(tu12, GSM_RATE)},
    {.name = "ring", RING(900e6, 50e-6, 5, 0.6)},
    {.name = "ring-high", RING(900e6, 50e-6, 5, 0.6)},
    {.name = "ring-low", RING(2e9, 500e-6, 25, 5)},
    {.name = "home", INDOOR(15e-9)},
    {.name = "office", INDOOR(50e-9)},
    {.name = "hall", INDOOR(100e-9)},
    {.name = "exponential", INDOOR(NAN)},
    {.name = "profile", .fading = STC_PROFILE},
    {.name = "fixed", .fading = STC_MATRICES},
    {.name = "measured", .fading = STC_MATRICES, .normalised = true},
};

const stc_model *stc_model_at(size_t index)
{
    return index < STC_COUNT(models) ? &models[index] : NULL;
}

const char *stc_channel_at(size_t index)
{
    const stc_model *model = stc_model_at(index);
    if (!model || model->fading == STC_MATRICES ||
        (model->fading == STC_PROFILE && !model->paths) || isnan(model->delay_spread))
        return NULL;
    return model->name;
}
