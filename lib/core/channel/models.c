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

/* 3GPP TR 38.901, tables 7.7.2-1 to 7.7.2-5. In D and E the first power is that of the line of
 * sight and the first Rayleigh path together. */
static const double tdl_a_delays[] = {
    0,      0.3819, 0.4025, 0.5868, 0.4610, 0.5375, 0.6708, 0.5750, 0.7618, 1.5375, 1.8978, 2.2242,
    2.1718, 2.4942, 2.5119, 3.0582, 4.0810, 4.4579, 4.5695, 4.7966, 5.0066, 5.3043, 9.6586};
static const double tdl_a_powers[] = {-13.4, 0,     -2.2,  -4,    -6,    -8.2,  -9.9,  -10.5,
                                      -7.5,  -15.9, -6.6,  -16.7, -12.4, -15.2, -10.8, -11.3,
                                      -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7};
static const double tdl_b_delays[] = {
    0,      0.1072, 0.2155, 0.2095, 0.2870, 0.2986, 0.3752, 0.5055, 0.3681, 0.3697, 0.5700, 0.5283,
    1.1021, 1.2756, 1.5474, 1.7842, 2.0169, 2.8294, 3.0219, 3.6187, 4.1067, 4.2790, 4.7834};
static const double tdl_b_powers[] = {0,    -2.2,  -4,   -3.2,  -9.8,  -1.2, -3.4, -5.2,
                                      -7.6, -3,    -8.9, -9,    -4.8,  -5.7, -7.5, -1.9,
                                      -7.6, -12.2, -9.8, -11.4, -14.9, -9.2, -11.3};
static const double tdl_c_delays[] = {
    0,      0.2099, 0.2219, 0.2329, 0.2176, 0.6366, 0.6448, 0.6560, 0.6584, 0.7935, 0.8213, 0.9336,
    1.2285, 1.3083, 2.1704, 2.7105, 4.2589, 4.6003, 5.4902, 5.6077, 6.3065, 6.6374, 7.0427, 8.6523};
static const double tdl_c_powers[] = {-4.4,  -1.2,  -3.5,  -5.2,  -2.5, 0,     -2.2,  -3.9,
                                      -7.4,  -7.1,  -10.7, -11.1, -5.1, -6.8,  -8.7,  -13.2,
                                      -13.9, -13.9, -15.8, -17.1, -16,  -15.7, -21.6, -22.8};
static const double tdl_d_delays[] = {0,     0.035, 0.612, 1.363, 1.405, 1.804, 2.596,
                                      1.775, 4.042, 7.937, 9.424, 9.708, 12.525};
static const double tdl_d_powers[] = {-0.0015, -18.8, -21,   -22.8, -17.9, -20.1, -21.9,
                                      -22.9,   -27.8, -23.6, -24.8, -30,   -27.7};
static const double tdl_e_delays[] = {0,      0.5133, 0.5440, 0.5630, 0.5440, 0.7112,  1.9092,
                                      1.9293, 1.9589, 2.6426, 3.7136, 5.4524, 12.0034, 20.6519};
static const double tdl_e_powers[] = {-0.0027, -15.8, -18.1, -19.8, -22.9, -22.4, -18.6,
                                      -20.8,   -22.6, -22.3, -25.6, -20.2, -29.8, -29.2};

#define LTE_RATE 7.68e6
#define INDOOR_RATE 10e6
#define TD_SCDMA_RATE 1.28e6 /* as in Kobayashi and Caire */
#define GSM_RATE (13e6 / 48)
#define PROFILE(table, rate)                                                                       \
    .fading = STC_PROFILE, .paths = STC_COUNT(table##_delays), .delays = table##_delays,           \
    .powers = table##_powers, .symbol_rate = (rate)
#define INDOOR(spread) PROFILE(indoor, INDOOR_RATE), .scaled = true, .delay_spread = (spread)

#define TDL(table)                                                                                 \
    PROFILE(table, LTE_RATE), .scaled = true, .delay_spread = 100e-9, .keeps_last_path = true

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
    {.name = "tdl-a", TDL(tdl_a)},
    {.name = "tdl-b", TDL(tdl_b)},
    {.name = "tdl-c", TDL(tdl_c)},
    {.name = "tdl-d", TDL(tdl_d), .rice = 21.3796}, /* 13.3 dB */
    {.name = "tdl-e", TDL(tdl_e), .rice = 158.489}, /* 22 dB */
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
