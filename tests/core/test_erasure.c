/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "testing.h"

#include <spacetime/erasure.h>
#include <string.h>

#define BYTES 67 /* more than a vector, and no multiple of one */

static void the_largest_group_survives_the_loss_of_all_its_data(void **state)
{
    (void)state;
    enum { HALF = STC_ERASURE_MAX_PIECES / 2 };
    static uint8_t data[HALF * BYTES], pieces[HALF * BYTES];
    uint8_t numbers[HALF];
    for (size_t index = 0; index < sizeof data; index++)
        data[index] = (uint8_t)(index * index / 7);
    for (size_t row = 0; row < HALF; row++)
        numbers[row] = (uint8_t)(HALF + row);
    assert_int_equal(stc_erasure_encode(data, HALF, BYTES, pieces, HALF, NULL), STC_OK);
    assert_memory_not_equal(pieces, data, sizeof data);
    assert_int_equal(stc_erasure_recover(pieces, numbers, HALF, BYTES, NULL), STC_OK);
    assert_memory_equal(pieces, data, sizeof data);
}

static void bad_sizes_and_numbers_are_refused(void **state)
{
    (void)state;
    uint8_t pieces[2] = {0};
    stc_error error;
    assert_int_equal(stc_erasure_encode(pieces, 0, 1, pieces, 1, NULL), STC_INVALID);
    assert_int_equal(stc_erasure_encode(pieces, 1, 0, pieces, 1, NULL), STC_INVALID);
    assert_int_equal(stc_erasure_encode(pieces, 200, 1, pieces, 57, NULL), STC_INVALID);
    assert_int_equal(stc_erasure_recover(pieces, (uint8_t[]){1, 0}, 2, 1, NULL), STC_INVALID);
    assert_int_equal(stc_erasure_recover(pieces, (uint8_t[]){5, 5}, 2, 1, &error), STC_INVALID);
    assert_non_null(strstr(error.message, "numbers[1]=5"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_largest_group_survives_the_loss_of_all_its_data),
        cmocka_unit_test(bad_sizes_and_numbers_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
