/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Sends a line of text over a fading 4x4 channel with a wrapped space-time code, using only the C
 * library. Once that is installed:
 *
 *     cc loopback.c $(pkg-config --cflags --libs spacetime) -o loopback
 */
#include <spacetime/spacetime.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char message[] = "Four antennas, four bits in each channel use.";
enum { ANTENNAS = 4, BITS = 8 * sizeof message, SNR_DB = 12 };

static void require(bool succeeded, const stc_error *error)
{
    if (!succeeded) {
        fprintf(stderr, "loopback: %s\n", error ? error->message : "out of memory");
        exit(EXIT_FAILURE);
    }
}

/* Encodes one frame, passes it through the channel, and decodes it with the true response. */
static void cross(const stc_link *link, const stc_channel *channel, stc_decoder *decoder,
                  const uint8_t sent[BITS], uint8_t received[BITS])
{
    stc_error error;
    const size_t uses = stc_link_describe(link)->uses, samples = ANTENNAS * uses;
    stc_complex h[ANTENNAS * ANTENNAS];
    stc_complex *x = calloc(samples, sizeof *x), *y = calloc(samples, sizeof *y);
    require(x && y, NULL);

    require(stc_link_encode(link, sent, 1, x, samples, &error) == STC_OK, &error);

    stc_channel_frame frame = {.uses = uses,
                               .x = x,
                               .y = y,
                               .y_capacity = samples,
                               .h = h,
                               .h_capacity = sizeof h / sizeof *h};
    require(stc_noise_var(SNR_DB, &frame.noise_var, &error) == STC_OK, &error);
    require(stc_channel_run(channel, &frame, &error) == STC_OK, &error);

    const float noise_var = (float)frame.noise_var;
    const stc_received input = {.frames = 1, .y = y, .h = h, .noise_var = &noise_var};
    const stc_decoded output = {.capacity = 1, .bits = received};
    require(stc_decode(decoder, &input, &output, &error) == STC_OK, &error);

    free(x);
    free(y);
}

int main(void)
{
    stc_error error;

    stc_link_config link_config = stc_link_defaults();
    link_config.scheme = "wstc";
    link_config.code = "23,35";
    link_config.mod = "qpsk";
    link_config.tx = ANTENNAS;
    link_config.bits = BITS;
    stc_link *link = stc_link_create(&link_config, &error);
    require(link, &error);

    stc_channel_config channel_config = stc_channel_defaults();
    channel_config.tx = channel_config.rx = ANTENNAS;
    stc_channel *channel = stc_channel_create(&channel_config, &error);
    require(channel, &error);

    stc_decoder_config decoder_config = stc_decoder_defaults();
    decoder_config.rx = ANTENNAS;
    stc_decoder *decoder = stc_decoder_create(link, &decoder_config, &error);
    require(decoder, &error);

    uint8_t sent[BITS], received[BITS];
    for (size_t bit = 0; bit < BITS; bit++)
        sent[bit] = message[bit / 8] >> (7 - bit % 8) & 1;
    cross(link, channel, decoder, sent, received);

    const bool intact = memcmp(sent, received, BITS) == 0;
    printf("\"%s\" took %zu channel uses at %d dB and arrived %s.\n", message,
           stc_link_describe(link)->uses, SNR_DB, intact ? "intact" : "damaged");

    stc_decoder_destroy(decoder);
    stc_channel_destroy(channel);
    stc_link_destroy(link);
    return intact ? EXIT_SUCCESS : EXIT_FAILURE;
}
