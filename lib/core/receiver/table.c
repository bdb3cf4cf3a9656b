/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <spacetime/decoder.h>
const stc_receiver_info *stc_receiver_at(size_t index)
{
    static const stc_receiver_info rows[] = {{"mmse-psp", "", "", "mmse", 0, 0},
                                             {"wmf-psp", "", "", "wmf", 0, 0},
                                             {"list-psp", "", "survivors", "mmse", 0, 0},
                                             {"genie", "", "", "mmse", 1, 0},
                                             {"mfb", "", "", "mfb", 1, 0},
                                             {"ml", "", "", "mmse", 0, 0},
                                             {"zf", "", "", "wmf", 0, 0},
                                             {"mmse", "", "", "mmse", 0, 0},
                                             {"mmse-dfe", "", "", "mmse", 0, 0},
                                             {"sphere", "", "", "mmse", 0, 0},
                                             {"hard-sic", "", "", "mmse", 0, 0},
                                             {"wmf-sic", "", "", "wmf", 0, 0},
                                             {"genie-sic", "", "", "mmse", 1, 0},
                                             {"wmf-genie-sic", "", "", "wmf", 1, 0},
                                             {"mmse-sic", "", "", "mmse", 0, 0},
                                             {"mmse-ic", "", "iterations", "mmse", 0, 1},
                                             {"turbo", "", "iterations", "mmse", 0, 1}};
    return index < sizeof rows / sizeof *rows ? &rows[index] : NULL;
}
