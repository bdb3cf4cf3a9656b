/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/numbers.h"
#include "dsp/kernels/mix.h"
#include "modem/air/section.h"
#include "modem/codec.h"

#include <string.h>

enum {
    TAPS = 2 * STC_PULSE_REACH,  /* symbols that reach one sample */
    MARGIN = TAPS + STC_PADDING, /* zeros on either side of a row of symbols */
    BATCH = 256                  /* symbols shaped at a time */
};

struct stc_modulator {
    stc_modulator_config config;
    stc_mix_kernel *mix;
    stc_codecs codecs;
    stc_codec header_codecs[STC_MODEM_MAX_TX]; /* [tx - 1] */
    float pulse[STC_MODEM_MAX_SPS][TAPS];      /* [phase][symbols ago] */
    stc_section_writer writer;
    stc_buffer symbols;
};

stc_modulator_config stc_modulator_defaults(void)
{
    return (stc_modulator_config){.sps = STC_DEFAULT};
}

stc_modulator *stc_modulator_create(const stc_modulator_config *config, stc_error *error)
{
    stc_modulator_config settled = *config;
    stc_isa isa = STC_PLAIN;
    if (stc_settle("sps", &settled.sps, 2, 2, STC_MODEM_MAX_SPS, error) != STC_OK ||
        stc_choose_isa(&isa, error) != STC_OK)
        return NULL;
    stc_modulator *modulator = calloc(1, sizeof *modulator);
    if (!modulator) {
        (void)stc_no_memory(error);
        return NULL;
    }
    modulator->config = settled;
    modulator->mix = STC_PICK(isa, stc_mix);
    for (int phase = 0; phase < settled.sps; phase++)
        for (int ago = 0; ago < TAPS; ago++)
            modulator->pulse[phase][ago] = (float)stc_pulse(
                ago - STC_PULSE_REACH + (double)phase / settled.sps, (size_t)settled.sps);
    return modulator;
}

void stc_modulator_destroy(stc_modulator *modulator)
{
    if (!modulator)
        return;
    stc_codecs_close(&modulator->codecs);
    for (size_t index = 0; index < STC_MODEM_MAX_TX; index++)
        stc_codec_close(&modulator->header_codecs[index]);
    stc_section_writer_free(&modulator->writer);
    free(modulator->symbols.data);
    free(modulator);
}

const stc_modulator_config *stc_modulator_describe(const stc_modulator *modulator)
{
    return &modulator->config;
}

static stc_burst_info measure(const stc_modulator *modulator, const stc_plan *plan)
{
    const size_t sps = (size_t)modulator->config.sps;
    const size_t samples = stc_burst_samples(stc_section_end(&plan->payload), sps);
    return (stc_burst_info){.tx = (size_t)plan->link.tx,
                            .samples = samples,
                            .overhead = samples - plan->payload.frames * plan->payload.uses * sps};
}

stc_status stc_modulator_measure(stc_modulator *modulator, const stc_link_config *link,
                                 size_t bytes, stc_burst_info *burst, stc_error *error)
{
    stc_plan plan;
    stc_codec *codec = NULL; /* some plans make no link, and that must show here */
    STC_TRY(stc_make_plan(link, bytes, &plan, error));
    STC_TRY(stc_codecs_find(&modulator->codecs, &plan, &codec, error));
    *burst = measure(modulator, &plan);
    return STC_OK;
}

/* symbols[count] -> x[count * sps], one phase of the pulse at a time. */
static void shape(const stc_modulator *modulator, const stc_complex *symbols, size_t count,
                  float gain, stc_complex *x)
{
    const size_t sps = (size_t)modulator->config.sps;
    const stc_complex *earlier[TAPS];
    stc_complex weights[TAPS], shaped[BATCH];
    for (size_t phase = 0; phase < sps; phase++) {
        for (size_t ago = 0; ago < TAPS; ago++) {
            earlier[ago] = symbols - ago;
            weights[ago] = gain * modulator->pulse[phase][ago];
        }
        modulator->mix(shaped, NULL, count, earlier, weights, TAPS);
        for (size_t n = 0; n < count; n++)
            memcpy(&x[n * sps + phase], &shaped[n], sizeof *x);
    }
}

/* Only precoded and multicarrier payloads, or ones that leave antennas out, can peak so high. */
static void limit_peak(stc_complex *x, size_t count)
{
    const float *parts = (const float *)x;
    int too_high = 0;
    for (size_t n = 0; n < 2 * count; n += 2)
        too_high |=
            parts[n] * parts[n] + parts[n + 1] * parts[n + 1] > STC_BURST_PEAK * STC_BURST_PEAK;
    if (!too_high)
        return;
    double peak = 0;
    for (size_t n = 0; n < count; n++)
        peak = fmax(peak, stc_power(x[n]));
    const float scale = (float)(0.999 * STC_BURST_PEAK / sqrt(peak));
    for (size_t n = 0; n < count; n++)
        x[n] *= scale;
}

static stc_status write_symbols(stc_modulator *modulator, const stc_plan *plan,
                                const uint8_t *payload, stc_symbol_rows *rows, stc_error *error)
{
    const size_t length = stc_section_end(&plan->payload);
    rows->stride = length + MARGIN;
    STC_TRY(
        stc_reserve(&modulator->symbols, rows->tx * rows->stride + MARGIN, sizeof *rows->x, error));
    stc_complex *memory = modulator->symbols.data;
    for (size_t row = 0; row <= rows->tx; row++)
        memset(memory + row * rows->stride, 0, MARGIN * sizeof *memory);
    rows->x = memory + MARGIN;

    stc_codec *header = &modulator->header_codecs[rows->tx - 1], *codec = NULL;
    const stc_link_config header_link = stc_header_link(rows->tx);
    if (!header->link)
        STC_TRY(stc_codec_open(header, &header_link, error));
    STC_TRY(stc_write_front(&modulator->writer, header->link, &plan->header, plan->header.blocks,
                            rows, error));
    STC_TRY(stc_codecs_find(&modulator->codecs, plan, &codec, error));
    return stc_write_section(&modulator->writer, codec->link, &plan->payload, payload, plan->bytes,
                             rows, error);
}

stc_status stc_modulate(stc_modulator *modulator, const stc_link_config *link,
                        const uint8_t *payload, size_t bytes, stc_complex *x, size_t capacity,
                        stc_error *error)
{
    stc_plan plan;
    STC_TRY(stc_make_plan(link, bytes, &plan, error));
    const stc_burst_info burst = measure(modulator, &plan);
    STC_TRY(stc_check_capacity("x", capacity, burst.tx, burst.samples, error));
    stc_symbol_rows rows = {.tx = burst.tx};
    STC_TRY(write_symbols(modulator, &plan, payload, &rows, error));

    const size_t sps = (size_t)modulator->config.sps, length = burst.samples / sps;
    const float gain = (float)(STC_BURST_RMS * sqrt((double)(burst.tx * sps)));
    for (size_t antenna = 0; antenna < burst.tx; antenna++)
        for (size_t n = 0; n < length; n += BATCH)
            shape(modulator, rows.x + antenna * rows.stride + n, stc_min(BATCH, length - n), gain,
                  x + antenna * burst.samples + n * sps);
    limit_peak(x, burst.tx * burst.samples);
    return STC_OK;
}
