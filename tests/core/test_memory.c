/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fails each allocation of a job in turn. The job must say so, or else give its usual result. The
 * sanitizers see whether it leaks on the way out. */
#include "base/error.h"
#include "testing.h"

#include <spacetime/spacetime.h>
#include <stdio.h>
#include <string.h>

static size_t allocations, failing; /* numbered from 1 */

/* NOLINTBEGIN: the linker's --wrap sets these names */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *old, size_t size);

void *__wrap_malloc(size_t size)
{
    return ++allocations == failing ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    return ++allocations == failing ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *old, size_t size)
{
    return ++allocations == failing ? NULL : __real_realloc(old, size);
}
/* NOLINTEND */

typedef struct {
    stc_link_config link;
    stc_channel_config channel;
    const char *receiver;
} settings;

typedef stc_status job(const settings *chosen, const stc_link *link, const stc_channel *channel,
                       double *result, stc_error *error);

static stc_status attempt(job *work, const settings *chosen, double *result, stc_error *error)
{
    allocations = 0;
    *error = (stc_error){0};
    stc_link *link = stc_link_create(&chosen->link, error);
    stc_channel *channel = link ? stc_channel_create(&chosen->channel, error) : NULL;
    const stc_status status = channel ? work(chosen, link, channel, result, error) : error->status;
    stc_channel_destroy(channel);
    stc_link_destroy(link);
    return status;
}

/* False if the job does not apply to these settings. */
static bool starve(job *work, const settings *chosen)
{
    stc_error error;
    double usual = 0;
    failing = 0;
    if (attempt(work, chosen, &usual, &error) != STC_OK)
        return false;
    const size_t count = allocations;
    assert_true(count > 0);
    /* A job that allocates in a loop has shown all its ways after a few rounds. */
    for (failing = 1; failing <= count; failing += 1 + failing / 512 * 97) {
        double result = 0;
        const stc_status status = attempt(work, chosen, &result, &error);
        if (status == STC_OK ? result != usual
                             : status != STC_NO_MEMORY || error.status != STC_NO_MEMORY)
            fail_msg("%s, %s, allocation %zu of %zu: %g for %g; %s", chosen->link.scheme,
                     chosen->receiver, failing, count, result, usual, error.message);
    }
    failing = 0;
    return true;
}

static settings small(const char *scheme)
{
    settings chosen = {stc_link_defaults(), stc_channel_defaults(), NULL};
    chosen.link.scheme = scheme;
    chosen.channel.channel = "awgn";
    stc_link *link = stc_link_create(&chosen.link, NULL);
    chosen.link.tx = chosen.channel.tx = chosen.channel.rx = stc_link_describe(link)->config.tx;
    if (stc_link_describe(link)->slot)
        chosen.link.block = 4;
    else
        chosen.link.bits = 64;
    stc_link_destroy(link);
    return chosen;
}

static stc_status simulate(const settings *chosen, const stc_link *link, const stc_channel *channel,
                           double *result, stc_error *error)
{
    stc_sim_config config = stc_sim_defaults();
    config.threads = 1;
    config.decoder.receiver = chosen->receiver;
    stc_sim *sim = stc_sim_create(link, channel, &config, error);
    if (!sim)
        return error->status;
    stc_sim_counts counts = {0};
    const stc_status status = stc_sim_run(sim, &(stc_sim_job){.frames = 2}, &counts, error);
    *result = (double)counts.bit_errors;
    stc_sim_destroy(sim);
    return status;
}

static void every_receiver_is_simulated(UNUSED_STATE)
{
    for (size_t index = 0; stc_scheme_at(index); index++) {
        settings chosen = small(stc_scheme_at(index)->name);
        char receiver[32];
        int length = 0;
        size_t served = 0;
        chosen.receiver = receiver;
        for (const char *rest = stc_scheme_at(index)->receivers;
             sscanf(rest, "%31s%n", receiver, &length) == 1; rest += length)
            served += starve(simulate, &chosen);
        assert_true(served > 0);
    }
}

static void other_links_and_channels_are_simulated(UNUSED_STATE)
{
    settings others[] = {small("wstc"), small("wstc"),       small("wstc"),
                         small("wstc"), small("tcm-trstbc"), small("zp-only")};
    others[0].link.puncture = "110,101";
    others[1].link.active = 1;
    others[2].link.precoder = "ld4x2";
    others[2].link.tx = others[2].channel.tx = 4;
    others[3].channel.channel = "rayleigh";
    others[3].channel.doppler = 0.01;
    others[3].channel.tx_corr = 0.5;
    others[4].channel.channel = "rayleigh";
    others[4].channel.taps = 2;
    others[5].link.code = "5,7";
    for (size_t n = 0; n < STC_COUNT(others); n++)
        assert_true(starve(simulate, &others[n]));
}

static void count_packet(void *context, const stc_packet *packet)
{
    *(double *)context += packet->crc_ok;
}

static stc_status carry(const settings *chosen, const stc_link *link, const stc_channel *channel,
                        double *result, stc_error *error)
{
    (void)link, (void)channel;
    static stc_complex x[1 << 14];
    const stc_modulator_config sending = stc_modulator_defaults();
    stc_demodulator_config receiving = stc_demodulator_defaults();
    receiving.tx = chosen->link.tx;
    receiving.symbols = receiving.unequalised = true;
    receiving.samp_rate = 2;
    receiving.symbol_rate = 1;
    stc_modulator *modulator = stc_modulator_create(&sending, error);
    stc_demodulator *demodulator = modulator ? stc_demodulator_create(&receiving, error) : NULL;
    stc_burst_info burst = {0};
    const uint8_t payload[4] = {0};
    const bool done = demodulator &&
                      !stc_modulator_measure(modulator, &chosen->link, 4, &burst, error) &&
                      !stc_modulate(modulator, &chosen->link, payload, 4, x, STC_COUNT(x), error) &&
                      !stc_demodulate(demodulator, (const stc_complex *[]){x, x + burst.samples},
                                      burst.samples, count_packet, result, error) &&
                      !stc_demodulator_flush(demodulator, count_packet, result, error);
    stc_demodulator_destroy(demodulator);
    stc_modulator_destroy(modulator);
    assert_true(!done || failing || *result == 1);
    return done ? STC_OK : error->status;
}

static void packets_are_carried(UNUSED_STATE)
{
    const char *schemes[] = {"wstc", "st-ofdm"};
    for (size_t n = 0; n < STC_COUNT(schemes); n++) {
        const settings chosen = small(schemes[n]);
        assert_true(starve(carry, &chosen));
    }
}

enum { OUTAGE, CAPACITY, UNION, EVOLUTION, EVENTS, ANALYSIS, SEARCH };
static int question;

static stc_status answer(const settings *chosen, const stc_link *link, const stc_channel *channel,
                         double *result, stc_error *error)
{
    (void)chosen;
    static const stc_effort least = {.effort = 0.01};
    const stc_inputs gaussian = {.link = link}, discrete = {.link = link, .mod = "bpsk"};
    double value[8] = {0}, standard_error[8];
    const stc_curve curve = {1, (double[]){5}, value, standard_error};
    stc_analysis analysis = {0};
    stc_found_codes found = {0};
    const stc_status status =
        question == OUTAGE      ? stc_outage(channel, &gaussian, 2, &least, &curve, error)
        : question == CAPACITY  ? stc_capacity(channel, &discrete, &least, &curve, error)
        : question == UNION     ? stc_union_bound(link, channel, NULL, &least, &curve, error)
        : question == EVOLUTION ? stc_evolve(link, channel, 1, STC_DEFAULT, &least, &curve, error)
        : question == EVENTS    ? stc_event_bounds(link, channel, 3, &least, &curve, error)
        : question == ANALYSIS
            ? stc_analyze(link, &least, &analysis, error)
            : stc_search_codes(link, &(stc_code_search){2, 4, false}, &least, &found, error);
    *result = value[0] + analysis.min_determinant + analysis.rank_diversity + (double)found.count;
    return status;
}

static void theory_answers(UNUSED_STATE)
{
    const char *schemes[] = {"wstc", "tcm-trstbc", "sttc", "pi-nstc"};
    for (question = OUTAGE; question <= SEARCH; question++) {
        size_t served = 0;
        for (size_t n = 0; n < STC_COUNT(schemes); n++) {
            settings chosen = small(schemes[n]);
            chosen.channel.channel = question == EVENTS ? "fast" : "awgn";
            served += starve(answer, &chosen);
        }
        assert_true(served > 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_receiver_is_simulated),
        cmocka_unit_test(other_links_and_channels_are_simulated),
        cmocka_unit_test(packets_are_carried),
        cmocka_unit_test(theory_answers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
