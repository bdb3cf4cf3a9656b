/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A program written against version 0.1. It fills argument structs field by field in dirty memory,
 * or by position, as users may. It ends with status 0 if all is as it was then. */
#include <math.h>
#include <spacetime/spacetime.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition) require(condition, #condition)
#define DIRTY(object) memset(&(object), 0xA5, sizeof(object))

enum { BITS = 64, ROOM = 1 << 14 };

static stc_error error;
static stc_complex x[ROOM], y[ROOM], h[ROOM];

static void require(bool holds, const char *text)
{
    if (holds)
        return;
    printf("%s failed: %s\n", text, error.message);
    exit(1);
}

static void carry_a_frame(const stc_link *link, const stc_channel *channel)
{
    uint8_t bits[BITS], decided[BITS];
    for (int n = 0; n < BITS; n++)
        bits[n] = n % 3 == 0;
    REQUIRE(stc_link_encode(link, bits, 1, x, ROOM, &error) == STC_OK);

    stc_channel_frame frame;
    DIRTY(frame);
    frame.number = 3;
    frame.uses = stc_link_describe(link)->uses;
    frame.x = x;
    frame.noise_var = 1e-4;
    frame.y = y;
    frame.h = h;
    frame.y_capacity = frame.h_capacity = ROOM;
    frame.time = 0;
    REQUIRE(stc_channel_run(channel, &frame, &error) == STC_OK);

    const stc_decoder_config config = {"list-psp", 2, 1, 2, STC_DEFAULT, STC_DEFAULT, false};
    stc_decoder *decoder = stc_decoder_create(link, &config, &error);
    REQUIRE(decoder && stc_decoder_describe(decoder)->config.survivors == 2);
    const float noise_var = 1e-4F;
    stc_received received;
    DIRTY(received);
    received.frames = 1;
    received.y = y;
    received.h = h;
    received.noise_var = &noise_var;
    received.sent = NULL;
    stc_decoded decoded;
    DIRTY(decoded);
    decoded.capacity = 1;
    decoded.bits = decided;
    decoded.usable = decoded.iteration_bits = NULL;
    decoded.sinr = NULL;
    decoded.symbols = NULL;
    REQUIRE(stc_decode(decoder, &received, &decoded, &error) == STC_OK);
    REQUIRE(memcmp(bits, decided, BITS) == 0);
    stc_decoder_destroy(decoder);
}

static void carry_a_stream(const stc_channel *channel)
{
    const stc_complex *in[] = {x, x + 100};
    stc_complex *out[] = {y, y + 100};
    stc_channel_chunk chunk;
    DIRTY(chunk);
    chunk.count = chunk.y_capacity = 100;
    chunk.x = in;
    chunk.noise_var = 0;
    chunk.y = out;
    size_t made = 0;
    stc_channel_stream *stream = stc_channel_stream_create(channel, &error);
    REQUIRE(stream && stc_channel_stream_run(stream, &chunk, &made, &error) == STC_OK);
    REQUIRE(made == 100);
    stc_channel_stream_destroy(stream);
}

static void simulate(const stc_link *link, const stc_channel *channel)
{
    const stc_sim_config config = stc_sim_defaults();
    stc_sim *sim = stc_sim_create(link, channel, &config, &error);
    stc_sim_job job;
    DIRTY(job);
    job.snr_db = 0;
    job.first_frame = job.errors = 0;
    job.frames = 1000;
    stc_sim_counts counts;
    REQUIRE(sim && stc_sim_run(sim, &job, &counts, &error) == STC_OK);
    REQUIRE(counts.frames == 1000 && counts.frame_errors > 772 && counts.frame_errors < 792);
    stc_sim_destroy(sim);
}

static void calculate(const stc_link *link, const stc_channel *channel)
{
    stc_analysis analysis;
    REQUIRE(stc_analyze(link, NULL, &analysis, &error) == STC_OK);
    REQUIRE(analysis.block_diversity == 2 && fabs(analysis.weights.term[0].distance - 7) < 1e-6);

    const double snr_db = 0;
    double value = 0, standard_error = 0;
    const stc_curve curve = {1, &snr_db, &value, &standard_error};
    const stc_inputs inputs = {NULL, NULL, NULL};
    const stc_effort effort = {0.1, NULL, NULL};
    REQUIRE(stc_capacity(channel, &inputs, &effort, &curve, &error) == STC_OK);
    REQUIRE(fabs(value - 1.685) < 0.03);
}

static void take_packet(void *context, const stc_packet *packet)
{
    REQUIRE(packet->crc_ok && packet->bytes == 5 && memcmp(packet->payload, "hello", 5) == 0);
    REQUIRE(strcmp(packet->link.scheme, "wstc") == 0 && packet->start == 0 && !packet->symbols);
    ++*(int *)context;
}

static void carry_a_packet(const stc_link_config *link)
{
    const stc_modulator_config sending = {2};
    const stc_demodulator_config hearing = stc_demodulator_defaults();
    stc_modulator *modulator = stc_modulator_create(&sending, &error);
    stc_demodulator *demodulator = stc_demodulator_create(&hearing, &error);
    REQUIRE(modulator && demodulator);
    stc_burst_info burst;
    REQUIRE(stc_modulator_measure(modulator, link, 5, &burst, &error) == STC_OK);
    REQUIRE(stc_modulate(modulator, link, (const uint8_t *)"hello", 5, x, ROOM, &error) == STC_OK);
    const stc_complex *rows[] = {x, x + burst.samples};
    int taken = 0;
    REQUIRE(stc_demodulate(demodulator, rows, burst.samples, take_packet, &taken, &error) == 0);
    REQUIRE(stc_demodulator_flush(demodulator, take_packet, &taken, &error) == STC_OK);
    REQUIRE(taken == 1 && stc_demodulator_count(demodulator)->packets_ok == 1);
    stc_demodulator_destroy(demodulator);
    stc_modulator_destroy(modulator);
}

int main(void)
{
    stc_link_config sender = stc_link_defaults();
    sender.scheme = "wstc";
    sender.tx = 2;
    sender.bits = BITS;
    sender.delay = 4;
    stc_channel_config air = stc_channel_defaults();
    air.tx = 2;
    stc_link *link = stc_link_create(&sender, &error);
    stc_channel *channel = stc_channel_create(&air, &error);
    REQUIRE(link && channel);
    carry_a_frame(link, channel);
    carry_a_stream(channel);
    simulate(link, channel);
    calculate(link, channel);
    carry_a_packet(&sender);
    stc_channel_destroy(channel);
    stc_link_destroy(link);
    return 0;
}
