/* SPDX-License-Identifier: GPL-3.0-or-later */
/* FFTs of one size, in place and unscaled, for any number of threads at once. */
#pragma once

#include <spacetime/base.h>

/* Starts as all zeros. */
typedef struct {
    struct fftwf_plan_s *forward, *backward;
} stc_fft;

stc_status stc_fft_plan(stc_fft *fft, size_t size, stc_error *error);
void stc_fft_destroy(stc_fft *fft);

void stc_fft_forward(const stc_fft *fft, stc_complex *values);
void stc_fft_backward(const stc_fft *fft, stc_complex *values);
