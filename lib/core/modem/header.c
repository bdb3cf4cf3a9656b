/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/header.h"

#include "base/error.h"
#include "base/numbers.h"
#include "modem/format.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The numbers below are on the air: append to these lists, and never reorder them. */

static const char *const schemes[] = {
    "siso",    "alamouti", "wstc", "tcm-trstbc", "zp-only", "cp-only", "lp-cp-only", "ap-cp-only",
    "st-ofdm", "sttc",     "tstc", "nstc",       "pi-nstc", "nstc-dd", "vblast",     "dblast"};

static const char *const mods[] = {"bpsk", "qpsk",  "8psk",    "16psk",
                                   "4ask", "16qam", "32cross", "64qam"};

static const char *const named_codes[] = {"none", "tcm4", "tcm8", "tcm16", "tcm32", "tcm64"};

/* A field is a word: a tag of 4 bits over a value of 12. Tag 8 is kept for the hash of users'
 * tables, and those above it for settings to come. */
enum { END, MOD, NAMED_CODE, GENERATOR };

enum {
    WORDS_PER_BLOCK = STC_HEADER_BLOCK / 2,
    FIRST_FIELD = 2,
    LARGEST_VALUE = 0xFFF,
    MOST_GENERATORS = 8,
    LARGEST_GENERATOR = 0777, /* 256 states */
    LONGEST_FRAME = 1 << 14   /* block x depth */
};

/* A link's numeric settings. One that is missing here would not reach the receiver. */
static const struct {
    size_t tag;
    const char *name;
    size_t offset;
    int32_t most;
} numbers[] = {{4, "delay", offsetof(stc_link_config, delay), 255},
               {5, "block", offsetof(stc_link_config, block), LARGEST_VALUE},
               {6, "depth", offsetof(stc_link_config, depth), LARGEST_VALUE},
               {7, "guard", offsetof(stc_link_config, guard), 255}};

static int32_t number_in(const stc_link_config *link, size_t row)
{
    int32_t value = 0;
    memcpy(&value, (const char *)link + numbers[row].offset, sizeof value);
    return value;
}

bool stc_same_numbers(const stc_link_config *a, const stc_link_config *b)
{
    for (size_t row = 0; row < STC_COUNT(numbers); row++)
        if (number_in(a, row) != number_in(b, row))
            return false;
    return true;
}

/* The code's rate makes up for the design's, so that each channel use carries half a bit. */
stc_link_config stc_header_link(size_t tx)
{
    stc_link_config link = stc_link_defaults();
    link.scheme = "tcm-trstbc";
    link.mod = "qpsk";
    link.code = tx <= 2 ? "117,127,155,171" : tx <= 4 ? "133,171,165" : "133,171";
    link.tx = (int32_t)tx;
    link.bits = 8 * (STC_HEADER_BLOCK + STC_CRC_BYTES);
    link.depth = tx <= 2 ? 2 : tx == 3 ? 3 : tx == 4 ? 6 : 8;
    link.block = tx <= 2 ? 166 : tx == 3 ? 83 : tx == 4 ? 42 : 21;
    link.guard = 8;
    return link;
}

static stc_status check_most(const char *name, int64_t value, int64_t most, stc_error *error)
{
    if (value > most)
        return stc_fail(error, "%s=%lld is past the modem's limit of %lld", name, (long long)value,
                        (long long)most);
    return STC_OK;
}

static stc_status check_limits(const stc_link_config *link, stc_error *error)
{
    STC_TRY(check_most("tx", link->tx, STC_MODEM_MAX_TX, error));
    for (size_t row = 0; row < STC_COUNT(numbers); row++)
        STC_TRY(check_most(numbers[row].name, number_in(link, row), numbers[row].most, error));
    if (link->block < 0 || link->depth < 0)
        return STC_OK;
    return check_most("block x depth", (int64_t)link->block * link->depth, LONGEST_FRAME, error);
}

/* `count` if the name is not there. */
static size_t number_of(const char *name, const char *const *names, size_t count)
{
    size_t number = 0;
    while (number < count && strcmp(name, names[number]) != 0)
        number++;
    return number;
}

static void put_word(stc_header *header, size_t *words, size_t word)
{
    header->bytes[2 * *words] = (uint8_t)(word >> 8);
    header->bytes[2 * *words + 1] = (uint8_t)word;
    ++*words;
}

static void put_field(stc_header *header, size_t *words, size_t tag, int32_t value)
{
    if (value != STC_DEFAULT)
        put_word(header, words, tag << 12 | (size_t)value);
}

static stc_status put_code(stc_header *header, size_t *words, const char *code, stc_error *error)
{
    const size_t named = number_of(code, named_codes, STC_COUNT(named_codes));
    if (named < STC_COUNT(named_codes)) {
        put_field(header, words, NAMED_CODE, (int32_t)named);
        return STC_OK;
    }
    const char *next = code;
    for (int count = 0; count < MOST_GENERATORS; count++) {
        char *end = NULL;
        const unsigned long generator = strtoul(next, &end, 8);
        if (end == next || generator > LARGEST_GENERATOR || (*end && *end != ','))
            break;
        put_field(header, words, GENERATOR, (int32_t)generator);
        if (!*end)
            return STC_OK;
        next = end + 1;
    }
    return stc_fail(error, "code=%.40s is past the modem's limits of %d generators and 256 states",
                    code, MOST_GENERATORS);
}

stc_status stc_write_header(const stc_link_config *link, size_t bytes, stc_header *header,
                            stc_error *error)
{
    const size_t scheme = number_of(link->scheme, schemes, STC_COUNT(schemes));
    const size_t mod = number_of(link->mod, mods, STC_COUNT(mods));
    if (scheme == STC_COUNT(schemes) || mod == STC_COUNT(mods))
        return stc_fail(error, "the air format has no number for scheme=%s with mod=%s",
                        link->scheme, link->mod);
    STC_TRY(check_limits(link, error));

    *header = (stc_header){0};
    size_t words = 0;
    put_word(header, &words, STC_AIR_VERSION << 12 | scheme);
    put_word(header, &words, bytes);
    put_field(header, &words, MOD, (int32_t)mod);
    STC_TRY(put_code(header, &words, link->code, error));
    for (size_t row = 0; row < STC_COUNT(numbers); row++)
        put_field(header, &words, numbers[row].tag, number_in(link, row));
    header->blocks = stc_divide_up(words, WORDS_PER_BLOCK);
    header->bytes[0] |= (uint8_t)header->blocks;
    return STC_OK;
}

size_t stc_header_blocks(const stc_header *header)
{
    const size_t version = header->bytes[0] >> 4, blocks = header->bytes[0] & 15;
    return version == STC_AIR_VERSION && blocks <= STC_MOST_HEADER_BLOCKS ? blocks : 0;
}

static size_t word_at(const stc_header *header, size_t index)
{
    return (size_t)header->bytes[2 * index] << 8 | header->bytes[2 * index + 1];
}

static const char *name_of(size_t number, const char *const *names, size_t count)
{
    return number < count ? names[number] : NULL;
}

static bool add_generator(stc_announcement *announced, size_t generator)
{
    const size_t length = strlen(announced->code), room = sizeof announced->code - length;
    announced->link.code = announced->code;
    return generator <= LARGEST_GENERATOR &&
           (size_t)snprintf(announced->code + length, room, length ? ",%zo" : "%zo", generator) <
               room;
}

static bool read_number(size_t tag, int32_t value, stc_link_config *link)
{
    for (size_t row = 0; row < STC_COUNT(numbers); row++)
        if (numbers[row].tag == tag) {
            memcpy((char *)link + numbers[row].offset, &value, sizeof value);
            return true;
        }
    return false;
}

static bool read_field(size_t tag, size_t value, stc_announcement *announced)
{
    stc_link_config *link = &announced->link;
    switch (tag) {
    case END:
        return value == 0;
    case MOD:
        link->mod = name_of(value, mods, STC_COUNT(mods));
        return link->mod;
    case NAMED_CODE:
        link->code = name_of(value, named_codes, STC_COUNT(named_codes));
        return link->code;
    case GENERATOR:
        return add_generator(announced, value);
    default:
        return read_number(tag, (int32_t)value, link);
    }
}

bool stc_read_header(const stc_header *header, size_t tx, stc_announcement *announced)
{
    *announced = (stc_announcement){.link = stc_link_defaults(), .bytes = word_at(header, 1)};
    stc_link_config *link = &announced->link;
    link->tx = (int32_t)tx;
    link->scheme = name_of(header->bytes[1], schemes, STC_COUNT(schemes));
    for (size_t index = FIRST_FIELD; index < header->blocks * WORDS_PER_BLOCK; index++) {
        const size_t word = word_at(header, index);
        if (!read_field(word >> 12, word & LARGEST_VALUE, announced))
            return false;
    }
    /* Writing it back checks the limits, and that no field is repeated or out of order. */
    stc_header again;
    return link->scheme && link->mod && link->code &&
           stc_write_header(link, announced->bytes, &again, NULL) == STC_OK &&
           memcmp(again.bytes, header->bytes, header->blocks * STC_HEADER_BLOCK) == 0;
}
