/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/fft.h"

#include "base/error.h"
#include "base/numbers.h"
#include "base/pool.h"

#include <fftw3.h>
#include <pthread.h>

/* FFTW has one planner, which GNU Radio uses too. Its threads must be set up before its first plan,
 * or it takes GNU Radio's stored wisdom for another planner's, and that file is then replaced. */
static void share_planner(void)
{
    (void)fftwf_init_threads();
    fftwf_make_planner_thread_safe();
}

stc_status stc_fft_plan(stc_fft *fft, size_t size, stc_error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    (void)pthread_once(&once, share_planner);
    stc_pool scratch = {0};
    fftwf_complex *values = STC_TAKE(&scratch, fftwf_complex, size);
    const unsigned flags = FFTW_ESTIMATE | FFTW_UNALIGNED;
    if (values)
        *fft = (stc_fft){fftwf_plan_dft_1d((int)size, values, values, FFTW_FORWARD, flags),
                         fftwf_plan_dft_1d((int)size, values, values, FFTW_BACKWARD, flags)};
    stc_release(&scratch);
    return fft->forward && fft->backward ? STC_OK : stc_no_memory(error);
}

void stc_fft_destroy(stc_fft *fft)
{
    if (fft->forward)
        fftwf_destroy_plan(fft->forward);
    if (fft->backward)
        fftwf_destroy_plan(fft->backward);
}

void stc_fft_forward(const stc_fft *fft, stc_complex *values)
{
    fftwf_execute_dft(fft->forward, values, values);
}

void stc_fft_backward(const stc_fft *fft, stc_complex *values)
{
    fftwf_execute_dft(fft->backward, values, values);
}
