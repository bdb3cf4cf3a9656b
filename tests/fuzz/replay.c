/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Runs a fuzzer without libFuzzer: on each stored input, and on seeded mutations of it.
 * The file has an input per line, with %XX for any byte; lines that start with # are comments. */
#include "fuzzer.h"

enum { LONGEST = 1024, MUTATIONS = 20 };

static size_t unescape(const char *line, uint8_t *bytes)
{
    size_t size = 0;
    while (*line && *line != '\n') {
        const bool escaped = line[0] == '%' && line[1] && line[2];
        bytes[size++] =
            escaped ? (uint8_t)strtoul((char[]){line[1], line[2], 0}, NULL, 16) : (uint8_t)line[0];
        line += escaped ? 3 : 1;
    }
    return size;
}

static void run(const uint8_t *bytes, size_t size)
{
    for (size_t n = 0; n < size; n++)
        printf("%%%02X", bytes[n]);
    printf("\n");
    (void)fflush(stdout);
    (void)LLVMFuzzerTestOneInput(bytes, size);
}

int main(int count, char **arguments)
{
    FILE *file = count == 2 ? fopen(arguments[1], "r") : NULL;
    REQUIRE(file);
    uint64_t seed = 1;
    for (char line[LONGEST]; fgets(line, sizeof line, file);) {
        uint8_t stored[LONGEST], mutated[LONGEST];
        const size_t size = line[0] == '#' ? 0 : unescape(line, stored);
        for (size_t trial = 0; size && trial <= MUTATIONS; trial++) {
            memcpy(mutated, stored, size);
            for (size_t changes = (trial + 3) / 4; changes > 0; changes--) {
                seed = seed * 6364136223846793005U + 1442695040888963407U;
                mutated[(seed >> 32) % size] ^= (uint8_t)(seed >> 60);
            }
            run(mutated, size);
        }
    }
    REQUIRE(seed != 1);
    return fclose(file);
}
