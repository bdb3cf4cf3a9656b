/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/air/header.h"

#include "base/error.h"
#include "base/numbers.h"
#include "scheme/scheme.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The numbers below are on the air: append to these lists, and never reorder them. */

static const char *const mods[] = {"bpsk", "qpsk",  "8psk",    "16psk",
                                   "4ask", "16qam", "32cross", "64qam"};

static const char *const named_codes[] = {"none",    "tcm4",    "tcm8",       "tcm16",
                                          "tcm32",   "tcm64",   "systematic", "ldpc1/2",
                                          "ldpc2/3", "ldpc3/4", "ldpc5/6"};

/* A field is a word: a tag of 4 bits over a value of 12. A text's value is its kind and its length,
 * and its characters follow. */
enum { END, MOD, NAMED_CODE, GENERATOR, TEXT = 15 };
enum { CODE, PUNCTURE, LABELS, PRECODER, TRELLIS_HASH, DISPERSION_HASH, TERMINATION, ALIST_HASH };

enum {
    WORDS_PER_BLOCK = STC_HEADER_BLOCK / 2,
    FIRST_FIELD = 2,
    LARGEST_VALUE = 0xFFF,
    MOST_GENERATORS = 8,
    LONGEST_FRAME = 1 << 14 /* block x depth */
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
               {7, "guard", offsetof(stc_link_config, guard), 255},
               {8, "words", offsetof(stc_link_config, words), 64},
               {9, "active", offsetof(stc_link_config, active), STC_MODEM_MAX_TX}};

/* A link's settings that are texts, by kind; NULL where there is none. */
typedef struct {
    const char *of_kind[STC_TEXTS];
    char hashes[3][STC_HASH_DIGITS + 1];
} link_texts;

static void list_texts(const stc_link_config *link, link_texts *texts)
{
    texts->of_kind[CODE] = link->code;
    texts->of_kind[PUNCTURE] = link->puncture;
    texts->of_kind[LABELS] = link->asked_for_gray ? "gray" : link->labels;
    texts->of_kind[PRECODER] = link->precoder;
    texts->of_kind[TERMINATION] = link->termination;
    texts->of_kind[TRELLIS_HASH] = stc_hash_trellis(&link->trellis, texts->hashes[0]);
    texts->of_kind[DISPERSION_HASH] = stc_hash_dispersion(&link->dispersion, texts->hashes[1]);
    texts->of_kind[ALIST_HASH] = stc_hash_alist(&link->alist, texts->hashes[2]);
}

static int32_t number_in(const stc_link_config *link, size_t row)
{
    int32_t value = 0;
    memcpy(&value, (const char *)link + numbers[row].offset, sizeof value);
    return value;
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

/* Counts on past the header's end, without writing there. */
typedef struct {
    stc_header *header;
    size_t words;
} writer;

static void put_word(writer *to, size_t word)
{
    if (2 * to->words < sizeof to->header->bytes) {
        to->header->bytes[2 * to->words] = (uint8_t)(word >> 8);
        to->header->bytes[2 * to->words + 1] = (uint8_t)word;
    }
    to->words++;
}

static void put_field(writer *to, size_t tag, size_t value)
{
    put_word(to, tag << 12 | value);
}

static stc_status put_text(writer *to, size_t kind, const char *text, stc_error *error)
{
    const size_t length = strlen(text);
    if (length > STC_LONGEST_TEXT)
        return stc_fail(error, "'%.40s...' is past the modem's limit of %d characters", text,
                        STC_LONGEST_TEXT);
    put_field(to, TEXT, kind << 6 | length);
    for (size_t n = 0; n < length; n += 2)
        put_word(to, (size_t)(uint8_t)text[n] << 8 | (uint8_t)text[n + 1]);
    return STC_OK;
}

/* The usual codes have short forms. Returns false for any other. */
static bool put_short_code(writer *to, const char *code)
{
    const size_t named = number_of(code, named_codes, STC_COUNT(named_codes));
    if (named < STC_COUNT(named_codes)) {
        put_field(to, NAMED_CODE, named);
        return true;
    }
    size_t generators[MOST_GENERATORS];
    for (size_t count = 0; count < MOST_GENERATORS && *code >= '0' && *code <= '7';) {
        char *end = NULL;
        generators[count] = strtoul(code, &end, 8);
        if (generators[count++] > LARGEST_VALUE || (*end && *end != ','))
            break;
        for (size_t n = 0; !*end && n < count; n++)
            put_field(to, GENERATOR, generators[n]);
        if (!*end)
            return true;
        code = end + 1;
    }
    return false;
}

stc_status stc_write_header(const stc_link_config *link, size_t bytes, stc_header *header,
                            stc_error *error)
{
    const size_t mod = number_of(link->mod, mods, STC_COUNT(mods));
    if (mod == STC_COUNT(mods))
        return stc_fail(error, "the air format has no number for mod=%s", link->mod);
    STC_TRY(check_limits(link, error));

    *header = (stc_header){0};
    writer to = {header, 0};
    link_texts texts;
    list_texts(link, &texts);
    put_field(&to, STC_AIR_VERSION, stc_scheme_number(link->scheme));
    put_word(&to, bytes);
    put_field(&to, MOD, mod);
    if (link->code && put_short_code(&to, link->code))
        texts.of_kind[CODE] = NULL;
    for (size_t row = 0; row < STC_COUNT(numbers); row++)
        if (number_in(link, row) != STC_DEFAULT)
            put_field(&to, numbers[row].tag, (size_t)number_in(link, row));
    for (size_t kind = 0; kind < STC_TEXTS; kind++)
        if (texts.of_kind[kind])
            STC_TRY(put_text(&to, kind, texts.of_kind[kind], error));
    header->blocks = stc_divide_up(to.words, WORDS_PER_BLOCK);
    header->bytes[0] |= (uint8_t)header->blocks;
    return check_most("header blocks", (int64_t)header->blocks, STC_MOST_HEADER_BLOCKS, error);
}

size_t stc_header_blocks(const stc_header *header)
{
    return header->bytes[0] >> 4 == STC_AIR_VERSION ? header->bytes[0] & 15 : 0;
}

bool stc_same_link(const stc_header *a, const stc_header *b)
{
    const size_t fields = 2 * (size_t)FIRST_FIELD;
    return memcmp(a->bytes, b->bytes, 2) == 0 &&
           memcmp(a->bytes + fields, b->bytes + fields, sizeof a->bytes - fields) == 0;
}

static size_t word_at(const stc_header *header, size_t index)
{
    return (size_t)header->bytes[2 * index] << 8 | header->bytes[2 * index + 1];
}

/* The readers below skip what they do not know: it then shows when the header is written back. */

static void read_field(size_t tag, size_t value, stc_announcement *announced)
{
    stc_link_config *link = &announced->link;
    char *code = announced->texts[CODE];
    const size_t length = strlen(code);
    if (tag == MOD && value < STC_COUNT(mods))
        link->mod = mods[value];
    if (tag == NAMED_CODE && value < STC_COUNT(named_codes))
        (void)snprintf(code, STC_LONGEST_TEXT + 1, "%s", named_codes[value]);
    if (tag == GENERATOR)
        (void)snprintf(code + length, STC_LONGEST_TEXT + 1 - length, length ? ",%zo" : "%zo",
                       value);
    for (size_t row = 0; row < STC_COUNT(numbers); row++)
        if (tag == numbers[row].tag)
            memcpy((char *)link + numbers[row].offset, &(int32_t){(int32_t)value}, sizeof(int32_t));
}

/* The characters start at word `index`. Returns the number of words that they take. */
static size_t read_text(const stc_header *header, size_t index, size_t value,
                        stc_announcement *announced)
{
    const size_t kind = value >> 6, length = value & STC_LONGEST_TEXT;
    if (kind < STC_TEXTS && 2 * index + length <= header->blocks * STC_HEADER_BLOCK)
        memcpy(announced->texts[kind], header->bytes + 2 * index, length);
    return stc_divide_up(length, 2);
}

static const char *text_of(const stc_announcement *announced, size_t kind)
{
    return announced->texts[kind][0] ? announced->texts[kind] : NULL;
}

bool stc_read_header(const stc_header *header, size_t tx, const stc_tables *tables,
                     stc_announcement *announced)
{
    *announced = (stc_announcement){.link = stc_link_defaults(), .bytes = word_at(header, 1)};
    for (size_t index = FIRST_FIELD; index < header->blocks * WORDS_PER_BLOCK; index++) {
        const size_t tag = word_at(header, index) >> 12;
        const size_t value = word_at(header, index) & LARGEST_VALUE;
        if (tag == TEXT)
            index += read_text(header, index + 1, value, announced);
        else
            read_field(tag, value, announced);
    }
    stc_link_config *link = &announced->link;
    link->tx = (int32_t)tx;
    link->scheme = stc_scheme_numbered(header->bytes[1]);
    link->code = text_of(announced, CODE);
    link->puncture = text_of(announced, PUNCTURE);
    link->labels = text_of(announced, LABELS);
    link->precoder = text_of(announced, PRECODER);
    link->termination = text_of(announced, TERMINATION);
    if (text_of(announced, TRELLIS_HASH))
        link->trellis = tables->trellis;
    if (text_of(announced, DISPERSION_HASH))
        link->dispersion = tables->dispersion;
    if (text_of(announced, ALIST_HASH))
        link->alist = tables->alist;

    /* This checks the limits and the hashes, and that no field is unknown or repeated. */
    stc_header again;
    return link->scheme && link->mod && (link->code || link->trellis.next || link->alist.ones) &&
           stc_write_header(link, announced->bytes, &again, NULL) == STC_OK &&
           memcmp(again.bytes, header->bytes, header->blocks * STC_HEADER_BLOCK) == 0;
}
