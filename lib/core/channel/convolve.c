/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/emulator.h"

#define MOST_TERMS 64 /* in one call of the kernel */

static ptrdiff_t clamp(ptrdiff_t value, ptrdiff_t least, ptrdiff_t most)
{
    return value < least ? least : value > most ? most : value;
}

/* For the ends of a signal, and for a response that varies. out[0] is sample `first`. */
static void one_by_one(const stc_channel *channel, const stc_transmission *sent, size_t antenna,
                       ptrdiff_t first, ptrdiff_t end, stc_complex *out)
{
    const size_t length = channel->info.length;
    const size_t h_stride = channel->info.varying ? channel->links * length : 0;
    const ptrdiff_t last = (ptrdiff_t)sent->count - 1, h_first = (ptrdiff_t)sent->h_first;
    for (ptrdiff_t n = first; n < end; n++) {
        const size_t instant = (size_t)(clamp(n, h_first, last) - h_first);
        const stc_complex *h = sent->h + instant * h_stride + antenna * channel->tx * length;
        const size_t taps = (size_t)clamp(n + 1, 0, (ptrdiff_t)length);
        stc_complex sum = 0;
        for (size_t tap = n > last ? (size_t)(n - last) : 0; tap < taps; tap++)
            for (size_t sender = 0; sender < channel->tx; sender++)
                sum += h[sender * length + tap] * sent->x[sender * sent->stride + (size_t)n - tap];
        *out++ = sum;
    }
}

/* For samples whose every tap meets the signal. */
static void all_at_once(const stc_channel *channel, const stc_transmission *sent, size_t antenna,
                        size_t first, size_t count, stc_complex *out)
{
    const stc_complex *h = sent->h + antenna * channel->tx * channel->info.length;
    const stc_complex *rows[MOST_TERMS];
    stc_complex weights[MOST_TERMS];
    const stc_complex *start = NULL;
    size_t terms = 0;
    for (size_t sender = 0; sender < channel->tx; sender++) {
        for (size_t tap = 0; tap < channel->info.length; tap++, h++) {
            if (*h == 0)
                continue;
            if (terms == MOST_TERMS) {
                channel->mix(out, start, count, rows, weights, terms);
                start = out;
                terms = 0;
            }
            rows[terms] = sent->x + sender * sent->stride + first - tap;
            weights[terms++] = *h;
        }
    }
    channel->mix(out, start, count, rows, weights, terms);
}

void stc_convolve(const stc_channel *channel, const stc_transmission *sent, size_t antenna,
                  ptrdiff_t first, size_t count, stc_complex *out)
{
    const ptrdiff_t end = first + (ptrdiff_t)count;
    const ptrdiff_t inner =
        channel->info.varying ? end : clamp((ptrdiff_t)channel->info.length - 1, first, end);
    const ptrdiff_t inner_end = clamp((ptrdiff_t)sent->count, inner, end);
    if (first < inner)
        one_by_one(channel, sent, antenna, first, inner, out);
    if (inner < inner_end)
        all_at_once(channel, sent, antenna, (size_t)inner, (size_t)(inner_end - inner),
                    out + (inner - first));
    if (inner_end < end)
        one_by_one(channel, sent, antenna, inner_end, end, out + (inner_end - first));
}
