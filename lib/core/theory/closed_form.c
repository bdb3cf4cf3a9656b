/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact bit error rates. Each is a sum of chances that the noise carries a symbol past a boundary,
 * and each of those is an integral of the SNR's moment-generating function, after Craig. */
#include "base/error.h"
#include "base/names.h"
#include "channel/emulator.h"
#include "receiver/receiver.h"
#include "scheme/design.h"
#include "theory/average.h"
#include "theory/special.h"

#define NODES 2048
#define MOST_DIVERSITY (STC_MAX_ANTENNAS * STC_MAX_ANTENNAS)

typedef struct {
    double snr;        /* of each branch */
    int32_t diversity; /* 0 for no fading */
} branches;

/* The chance that a symbol at this distance from the origin is turned by more than `angle` to one
 * side. */
static double turned_past(branches fading, double distance, double angle)
{
    const double reach = fading.snr * pow(distance * sin(angle), 2),
                 step = (STC_PI - angle) / NODES;
    double sum = 0;
    for (size_t node = 0; node < NODES; node++) {
        const double x = reach / pow(sin(((double)node + 0.5) * step), 2);
        sum += exp(fading.diversity ? -fading.diversity * log1p(x) : -x);
    }
    return sum * step / (2 * STC_PI);
}

/* Bit errors per symbol on one axis: `levels` points with Gray labels, or else natural ones, each
 * `margin` from its boundaries. Crossing a boundary changes the errors by what it adds to them. */
static double errors_on_line(branches fading, unsigned levels, double margin, bool gray)
{
    double errors = 0;
    for (unsigned far = 1; far < levels; far++) {
        int added = 0;
        for (unsigned sent = 0; sent + far < levels; sent++) {
            const unsigned wrong = sent ^ (sent + far), nearer = sent ^ (sent + far - 1);
            added += __builtin_popcount(gray ? wrong ^ wrong >> 1 : wrong) -
                     __builtin_popcount(gray ? nearer ^ nearer >> 1 : nearer);
        }
        errors +=
            2.0 * added / levels * 2 * turned_past(fading, (2 * far - 1) * margin, STC_PI / 2);
    }
    return errors;
}

static double errors_on_circle(branches fading, unsigned points, bool gray)
{
    double errors = 0;
    for (unsigned far = 1; far <= points / 2; far++) {
        int added = 0;
        for (unsigned sent = 0; sent < points; sent++) {
            const unsigned wrong = sent ^ (sent + far) % points;
            const unsigned nearer = sent ^ (sent + far - 1) % points;
            added += __builtin_popcount(gray ? wrong ^ wrong >> 1 : wrong) -
                     __builtin_popcount(gray ? nearer ^ nearer >> 1 : nearer);
        }
        errors += 2.0 * added / points * turned_past(fading, 1, (2 * far - 1) * STC_PI / points);
    }
    return errors;
}

static double bit_error_rate(const stc_constellation *constellation, branches fading)
{
    const bool gray = constellation->labelling == STC_GRAY;
    const unsigned points = 1U << constellation->bits, side = 1U << constellation->bits / 2;
    double errors = 0;
    if (strstr(constellation->name, "psk"))
        errors = errors_on_circle(fading, points, gray);
    else if (strstr(constellation->name, "ask"))
        errors = errors_on_line(fading, points, sqrt(3.0 / (points * points - 1)), gray);
    else
        errors = 2 * errors_on_line(fading, side, sqrt(1.5 / (points - 1)), gray);
    return errors / constellation->bits;
}

/* `gain` is each branch's SNR over the curve's. */
static stc_status fill(const stc_constellation *constellation, int32_t diversity, double gain,
                       const stc_curve *curve, stc_error *error)
{
    if (constellation->labelling != STC_GRAY &&
        !stc_is_listed(constellation->name, "bpsk qpsk 8psk 16psk 4ask"))
        return stc_fail(error, "mod=%s without Gray labels has no closed form",
                        constellation->name);
    STC_TRY(stc_check_curve(curve, error));
    for (size_t point = 0; point < curve->points; point++) {
        const branches fading = {gain * stc_from_db(curve->snr_db[point]), diversity};
        curve->value[point] = bit_error_rate(constellation, fading);
        curve->standard_error[point] = 0;
    }
    return STC_OK;
}

stc_status stc_bit_error_rate(const char *mod, int32_t diversity, const stc_curve *curve,
                              stc_error *error)
{
    stc_constellation constellation;
    STC_TRY(stc_constellation_make(&constellation, mod ? mod : "qpsk", STC_GRAY, error));
    STC_TRY(stc_settle("diversity", &diversity, 0, 0, MOST_DIVERSITY, error));
    return fill(&constellation, diversity, 1, curve, error);
}

static stc_status check_channel(const stc_channel *channel, bool must_hold, stc_error *error)
{
    const stc_channel_config *air = &channel->info.config;
    const stc_fading fading = channel->model->fading;
    const double effects[] = {air->rice, air->tx_corr, air->rx_corr, air->sir,
                              air->cfo,  air->ppm,     air->dc,      air->phase_noise};
    bool plain = (fading == STC_AWGN || fading == STC_RAYLEIGH || fading == STC_FAST) &&
                 channel->info.length == 1 && air->dead_tx == STC_DEFAULT &&
                 air->dead_rx == STC_DEFAULT;
    for (size_t n = 0; n < STC_COUNT(effects); n++)
        plain &= isnan(effects[n]) != 0;
    if (!plain)
        return stc_fail(error, "a closed form needs a flat channel, awgn or independent Rayleigh "
                               "fading, without impairments");
    return must_hold ? stc_require_still(channel, "this scheme's closed form", error) : STC_OK;
}

stc_status stc_link_bit_error_rate(const stc_link *link, const stc_decoder_config *decoder,
                                   const stc_channel *channel, const stc_curve *curve,
                                   stc_error *error)
{
    const stc_link_config *config = &link->info.config;
    const int32_t tx = config->tx, rx = channel->info.config.rx;
    const bool orthogonal = link->scheme->geometry.family == STC_ORTHOGONAL;
    stc_decoder outline = {.info.config = *decoder, .link = link};
    outline.info.config.rx = rx;
    STC_TRY(stc_require_fit(link, channel, error));
    STC_TRY(stc_outline_decoder(&outline, error));
    if (!stc_is_uncoded(&link->code) || link->scheme->geometry.family == STC_PRECODED ||
        !(orthogonal || tx == 1 || stc_is_zero_forcing(&outline)))
        return stc_fail(error, "a closed form needs code=none, and an orthogonal design, one "
                               "transmit antenna or receiver=zf");
    STC_TRY(check_channel(channel, orthogonal, error));
    const double energy = orthogonal ? stc_design_for((size_t)tx).energy : 1.0 / tx;
    const int32_t diversity = orthogonal ? tx * rx : rx - tx + 1;
    if (channel->model->fading == STC_AWGN) /* whose columns are orthogonal, if rx >= tx */
        return fill(&link->code.constellation, 0, energy * rx * (orthogonal ? tx : 1), curve,
                    error);
    return fill(&link->code.constellation, diversity, energy, curve, error);
}
