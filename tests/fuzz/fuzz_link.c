/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any link and receiver: refused with a reason, or right on a clear channel.
 * Input: a byte for each setting below, 0 for its default; then up to three lines: the code, the
 * puncturing pattern, and a trellis (inputs, states, outputs, next states, outputs; a byte each).
 */
#include "fuzzer.h"

enum {
    SCHEME,
    MOD,
    RECEIVER,
    TX,
    RX,
    BITS,
    DELAY,
    BLOCK,
    DEPTH,
    GUARD,
    SPS,
    WORDS,
    ACTIVE,
    LABELS,
    PRECODER,
    TAPS,
    SURVIVORS,
    ITERATIONS,
    DECISION_DEPTH,
    VARYING,
    FRAMES,
    SETTINGS
};
enum { MOST_TEXT = 255 };

typedef struct {
    uint8_t settings[SETTINGS];
    char text[MOST_TEXT + 1], receiver[32];
    int32_t table[2 * 255 * 255];
} input;

static int32_t number(const input *in, size_t setting, int32_t most)
{
    return in->settings[setting] ? (in->settings[setting] - 1) % (most + 1) : STC_DEFAULT;
}

/* Unset if the scheme lacks the option, unless the byte is 255, so that most inputs get far. */
static int32_t option(const input *in, const stc_scheme_info *scheme, const char *name,
                      size_t setting, int32_t most)
{
    const bool given = strstr(scheme->options, name) || in->settings[setting] == 255;
    return given ? number(in, setting, most) : STC_DEFAULT;
}

static const stc_scheme_info *scheme_of(const input *in)
{
    size_t count = 1;
    while (stc_scheme_at(count))
        count++;
    return stc_scheme_at(in->settings[SCHEME] % count);
}

/* Cuts off the next line; NULL if it is empty. */
static const char *next_line(char **rest)
{
    char *line = *rest;
    const size_t length = strcspn(line, "\n");
    *rest += length + (line[length] != 0);
    line[length] = 0;
    return length ? line : NULL;
}

static stc_fsm read_trellis(input *in, const uint8_t *bytes, size_t size)
{
    if (size < 4 || !bytes[0])
        return (stc_fsm){0};
    const size_t branches = (size_t)bytes[0] * bytes[1];
    for (size_t n = 0; n < 2 * branches; n++)
        in->table[n] = bytes[3 + n % (size - 3)];
    return (stc_fsm){bytes[0], bytes[1], bytes[2], in->table, in->table + branches};
}

static stc_link_config read_link(input *in, size_t text_size)
{
    static const char *const labels[] = {NULL, "gray", "partition"};
    static const char *const precoders[] = {NULL, "non-redundant", "redundant", "ld4x1", "ld4x2"};
    const stc_scheme_info *scheme = scheme_of(in);
    stc_link_config link = stc_link_defaults();
    link.scheme = scheme->name;
    link.mod = in->settings[MOD] ? stc_mod_at((in->settings[MOD] - 1) % 8) : NULL;
    link.tx = number(in, TX, 9);
    link.bits = number(in, BITS, 255);
    link.delay = option(in, scheme, "delay", DELAY, 20);
    link.block = option(in, scheme, "block", BLOCK, 70);
    link.depth = option(in, scheme, "depth", DEPTH, 16);
    link.guard = option(in, scheme, "guard", GUARD, 20);
    link.sps = option(in, scheme, "sps", SPS, 4);
    link.words = option(in, scheme, "words", WORDS, 9);
    link.active = option(in, scheme, "active", ACTIVE, 9);
    link.labels = labels[in->settings[LABELS] % STC_COUNT(labels)];
    if (strstr(scheme->options, "precoder"))
        link.precoder = precoders[in->settings[PRECODER] % STC_COUNT(precoders)];
    char *rest = in->text;
    link.code = next_line(&rest);
    link.puncture = next_line(&rest);
    link.trellis = read_trellis(in, (const uint8_t *)rest, text_size - (size_t)(rest - in->text));
    return link;
}

static stc_decoder_config read_decoder(input *in, const stc_link_config *link)
{
    const stc_scheme_info *scheme = scheme_of(in);
    const char *name = scheme->receivers;
    for (size_t skipped = 0; skipped < in->settings[RECEIVER]; skipped++)
        name = strchr(name, ' ') ? strchr(name, ' ') + 1 : scheme->receivers;
    (void)snprintf(in->receiver, sizeof in->receiver, "%.*s", (int)strcspn(name, " "), name);

    stc_decoder_config decoder = stc_decoder_defaults();
    decoder.receiver = in->receiver;
    decoder.rx = in->settings[RX] ? number(in, RX, 9) : link->tx;
    decoder.taps = option(in, scheme, "guard", TAPS, 9);
    if (strcmp(in->receiver, "list-psp") == 0)
        decoder.survivors = number(in, SURVIVORS, 9);
    if (strstr("turbo mmse-ic", in->receiver))
        decoder.iterations = number(in, ITERATIONS, 3);
    decoder.decision_depth = option(in, scheme, "decision_depth", DECISION_DEPTH, 40);
    decoder.varying = in->settings[VARYING] & 1;
    return decoder;
}

static void require_reason(const stc_error *error)
{
    REQUIRE(error->status == STC_INVALID && strlen(error->message) > 10);
}

static void try_link(input *in, const stc_link *link)
{
    const stc_link_info *info = stc_link_describe(link);
    stc_link *again = stc_link_create(&info->config, NULL);
    REQUIRE(again && stc_link_describe(again)->uses == info->uses);
    stc_link_destroy(again);

    const stc_decoder_config config = read_decoder(in, &info->config);
    stc_error error = {0};
    stc_decoder *decoder = stc_decoder_create(link, &config, &error);
    if (!decoder) {
        require_reason(&error);
    } else if (stc_decoder_describe(decoder)->states * info->symbols <= 1 << 18) {
        const size_t wrong = cross_clear_channel(link, decoder, 1 + in->settings[FRAMES] % 18);
        /* A user's trellis need not tell its inputs apart, nor need an early decision. */
        const bool decodable = !info->config.trellis.next && config.decision_depth == STC_DEFAULT;
        REQUIRE(wrong == 0 || !decodable || config.rx < info->config.tx);
    }
    stc_decoder_destroy(decoder);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static input in;
    const size_t text_size = stc_min(size - stc_min(size, SETTINGS), MOST_TEXT);
    memset(&in, 0, offsetof(input, table));
    memcpy(in.settings, data, stc_min(size, SETTINGS));
    memcpy(in.text, data + stc_min(size, SETTINGS), text_size);

    const stc_link_config config = read_link(&in, text_size);
    stc_error error = {0};
    stc_link *link = stc_link_create(&config, &error);
    if (!link)
        require_reason(&error);
    else if (is_small(stc_link_describe(link)))
        try_link(&in, link);
    stc_link_destroy(link);
    return 0;
}
