/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/dot.h"

#include <volk/volk.h>

stc_complex stc_long_dot(const stc_complex *a, const stc_complex *b, size_t count)
{
    stc_complex sum = 0;
    /* Always the unaligned variant, so that rounding does not depend on addresses. */
    volk_32fc_x2_conjugate_dot_prod_32fc_u(&sum, b, a, (unsigned)count);
    return sum;
}
