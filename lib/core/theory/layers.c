/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "theory/layers.h"

#include "base/error.h"

#include <string.h>

const char *stc_filter_at(size_t index)
{
    static const char *const names[] = {"mfb", "wmf", "mmse"};
    return index < STC_COUNT(names) ? names[index] : NULL;
}

static stc_status check(const stc_channel_info *air, const stc_layout *layout, stc_filter filter,
                        stc_error *error)
{
    const size_t rx = (size_t)air->config.rx;
    const size_t heard = layout->cut.real ? 2 * rx * layout->uses : rx;
    if (stc_layer_count(layout) > STC_MAX_ANTENNAS)
        return stc_fail(error, "active=%zu of tx=%zu antennas make %zu layers; theory takes %d",
                        layout->width, layout->tx, stc_layer_count(layout), STC_MAX_ANTENNAS);
    if (layout->family == STC_PRECODED && air->length > 1)
        return stc_fail(error, "a precoder or an antenna selection needs a flat channel");
    if (filter == STC_ZERO_FORCING && layout->family != STC_ORTHOGONAL && heard < layout->width)
        return stc_fail(error,
                        "the whitened matched filter needs rx >= tx, but it would hear %zu layers "
                        "in %zu dimensions",
                        layout->width, heard);
    return STC_OK;
}

stc_status stc_layers_make(stc_layers *layers, const stc_channel *channel, const stc_link *link,
                           const stc_layout *layout, stc_filter filter, stc_budget *budget,
                           stc_pool *pool, stc_error *error)
{
    const stc_channel_info *info = stc_channel_describe(channel);
    const size_t tx = (size_t)info->config.tx, rx = (size_t)info->config.rx;
    const size_t sps = (size_t)info->config.sps, count = stc_layer_count(layout);
    STC_TRY(check(info, layout, filter, error));
    /* The matched filter sees only the spectrum's mean. For the others, the error of a sum over
     * bins falls with the cube of their number, or faster. */
    const size_t span = filter == STC_MATCHED ? 1 : stc_divide_up(info->length, sps);
    const size_t bins = span == 1 ? 1 : stc_max((count == 1 ? 8 : 4) * span, 16);
    const stc_criterion criterion = filter == STC_MMSE ? STC_UNBIASED : STC_WHITENED;
    *layers = (stc_layers){.count = count,
                           .tx = tx,
                           .rx = rx,
                           .length = info->length,
                           .sps = sps,
                           .span = span,
                           .bins = bins,
                           .energy = 1 / (stc_layer_rate(layout) * (double)tx),
                           .layout = *layout,
                           .heard = STC_TAKE(pool, stc_complex, count * rx * layout->uses),
                           .filter = filter,
                           .factor = stc_factor_make(criterion, count, count - 1, pool),
                           .budget = budget,
                           .turns = STC_TAKE(pool, double complex, bins),
                           .correlation = STC_TAKE(pool, double complex, 2 * span - 1),
                           .gram = STC_TAKE(pool, double complex, (bins * count * count))};
    STC_TRY(stc_check_pool(pool, error));
    for (size_t bin = 0; bin < bins; bin++)
        layers->turns[bin] = cexp(CMPLX(0, -2 * STC_PI * (double)bin / (double)bins));
    if (layout->family != STC_PRECODED)
        return STC_OK;
    return stc_probe_precoder(link, layout, pool, &layers->precoder, error);
}

/* Adds the correlation of two transmit antennas' responses, at lags of whole symbols. */
static void correlate(const stc_layers *layers, const stc_complex *h, size_t first, size_t second)
{
    const size_t length = layers->length;
    for (size_t r = 0; r < layers->rx; r++) {
        const stc_complex *a = h + (r * layers->tx + first) * length;
        const stc_complex *b = h + (r * layers->tx + second) * length;
        for (size_t lag = 0; lag < 2 * layers->span - 1; lag++) {
            const size_t centre = (layers->span - 1) * layers->sps, shift = lag * layers->sps;
            const size_t until = stc_min(length, length + centre - shift);
            double complex sum = 0;
            for (size_t tap = centre - stc_min(centre, shift); tap < until; tap++)
                sum += conj(a[tap]) * b[tap + shift - centre];
            layers->correlation[lag] += sum;
        }
    }
}

/* Turns the correlation into one entry of every bin's matrix. */
static void transform(const stc_layers *layers, double complex *entry)
{
    const double complex *centre = layers->correlation + layers->span - 1;
    for (size_t bin = 0; bin < layers->bins; bin++) {
        double complex sum = *centre;
        for (size_t lag = 1, turn = 0; lag < layers->span; lag++) {
            turn += turn + bin < layers->bins ? bin : bin - layers->bins;
            sum += centre[lag] * layers->turns[turn] + *(centre - lag) * conj(layers->turns[turn]);
        }
        entry[bin * layers->count * layers->count] = layers->energy * sum;
    }
}

/* The real and imaginary parts of symbols are told apart only by the real part of the matrix. */
static void prepare_precoded(stc_layers *layers, const stc_complex *h)
{
    const size_t count = layers->count, uses = layers->layout.uses, size = layers->rx * uses;
    for (size_t place = 0; place < count * size; place++) {
        const stc_complex *sent =
            layers->precoder + place / size * layers->tx * uses + place % uses;
        layers->heard[place] = 0;
        for (size_t antenna = 0; antenna < layers->tx; antenna++)
            layers->heard[place] +=
                h[place % size / uses * layers->tx + antenna] * sent[antenna * uses];
    }
    for (size_t row = 0; row < count; row++)
        for (size_t column = row; column < count; column++) {
            double complex sum = 0;
            for (size_t i = 0; i < size; i++)
                sum += conj(layers->heard[row * size + i]) * layers->heard[column * size + i];
            layers->gram[row * count + column] = layers->layout.cut.real ? creal(sum) : sum;
        }
    (void)stc_spend(layers->budget, (double)(count * size * (10 + 2 * layers->tx + count)));
}

static void prepare_direct(stc_layers *layers, const stc_complex *h)
{
    const size_t count = layers->count, lags = 2 * layers->span - 1;
    const size_t merged = layers->tx / count; /* antennas in a layer */
    const size_t per_lag = merged * layers->rx * (layers->length + 4) + layers->bins;
    for (size_t row = 0; row < count && !stc_gives_up(layers->budget); row++) {
        for (size_t column = row; column < count; column++) {
            memset(layers->correlation, 0, lags * sizeof *layers->correlation);
            for (size_t antenna = 0; antenna < merged; antenna++)
                correlate(layers, h, row + antenna, column + antenna);
            transform(layers, layers->gram + row * count + column);
        }
        (void)stc_spend(layers->budget, 1.2 * (double)((count - row) * lags * per_lag));
    }
}

void stc_layers_prepare(stc_layers *layers, const stc_complex *h)
{
    if (layers->precoder)
        prepare_precoded(layers, h);
    else
        prepare_direct(layers, h);
}

void stc_pivots(stc_factor *factor, const double complex *gram, size_t size, double scale,
                double *pivots)
{
    for (size_t q = 0; q < size; q++) {
        double complex row[STC_MAX_ANTENNAS];
        stc_complex taps[STC_MAX_ANTENNAS];
        for (size_t m = 0; q + m < size; m++)
            row[m] = scale * gram[q * size + q + m];
        stc_factor_row(factor, q, row, size - 1 - q, taps);
        pivots[q] = factor->sinr;
    }
}

static void sinr_in_bin(stc_layers *layers, size_t bin, double snr, double *sinr)
{
    const size_t count = layers->count;
    const double complex *gram = layers->gram + bin * count * count;
    if (layers->filter != STC_MATCHED && count > 1) {
        stc_pivots(&layers->factor, gram, count, snr, sinr);
        return;
    }
    for (size_t layer = 0; layer < count; layer++)
        sinr[layer] = snr * fmax(creal(gram[layer * count + layer]), 0);
}

/* A decision-feedback equaliser reaches the geometric mean over frequency. */
void stc_layers_sinr(stc_layers *layers, double snr, double *sinr)
{
    const size_t count = layers->count;
    (void)stc_spend(layers->budget, (double)layers->bins * stc_pivot_work(count));
    if (layers->bins == 1) {
        sinr_in_bin(layers, 0, snr, sinr);
        return;
    }
    const bool loaded = layers->filter == STC_MMSE;
    double logs[STC_MAX_ANTENNAS] = {0};
    for (size_t bin = 0; bin < layers->bins; bin++) {
        sinr_in_bin(layers, bin, snr, sinr);
        for (size_t layer = 0; layer < count; layer++)
            logs[layer] += loaded && sinr[layer] < 1e-6 ? sinr[layer] : log(loaded + sinr[layer]);
    }
    for (size_t layer = 0; layer < count; layer++) {
        const double mean = logs[layer] / (double)layers->bins;
        sinr[layer] = loaded ? expm1(mean) : exp(mean);
    }
}
