/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sim/worker.h"

#include "base/error.h"
#include "base/numbers.h"
#include "base/random.h"

/* A batch should stay in a core's own cache, but must still give the decoder frames to interleave,
 * as far as memory allows. */
#define CACHE_BYTES (512 << 10)
#define MOST_BYTES (64 << 20)
#define FEW_FRAMES 16

static size_t choose_batch(const stc_worker *worker)
{
    const size_t bytes = (worker->x_size + worker->y_size + worker->h_size) * sizeof(stc_complex) +
                         (2 + worker->iterations) * worker->bits;
    const size_t cached = stc_max(CACHE_BYTES / bytes / FEW_FRAMES, 1) * FEW_FRAMES;
    return stc_min(stc_min(cached, STC_MAX_BATCH), stc_max(MOST_BYTES / bytes, 1));
}

stc_status stc_start_worker(stc_worker *worker, const stc_link *link, const stc_channel *channel,
                            const stc_sim_config *config, stc_pool *pool, stc_error *error)
{
    const stc_decoder_config *decoder = &config->decoder;
    const stc_link_info *info = stc_link_describe(link);
    *worker = (stc_worker){.link = link, .channel = channel, .config = config};
    stc_error failure;
    worker->decoder = config->decode ? NULL : stc_decoder_create(link, decoder, &failure);
    if (!worker->decoder && !config->decode)
        return stc_pass_on(&failure, error);
    worker->bits = (size_t)info->config.bits;
    worker->words = info->words;
    worker->iterations = decoder->iterations > 0 ? (size_t)decoder->iterations : 0;
    worker->uses = info->uses;
    worker->x_size = (size_t)info->config.tx * info->uses;
    worker->y_size = (size_t)decoder->rx * info->uses;
    worker->h_size = stc_channel_response_size(channel, info->uses);
    const size_t batch = worker->batch = choose_batch(worker);
    worker->sent = STC_TAKE(pool, uint8_t, worker->bits * batch);
    worker->decided = STC_TAKE(pool, uint8_t, worker->bits * batch);
    worker->by_iteration = STC_TAKE(pool, uint8_t, worker->bits * worker->iterations * batch);
    worker->x = STC_TAKE(pool, stc_complex, worker->x_size * batch);
    worker->y = STC_TAKE(pool, stc_complex, worker->y_size * batch);
    worker->h = STC_TAKE(pool, stc_complex, worker->h_size * batch);
    worker->noise_var = STC_TAKE(pool, float, batch);
    return stc_check_pool(pool, error);
}

static stc_status transmit(stc_worker *worker, uint64_t first, size_t count, double snr_db,
                           stc_error *error)
{
    double noise_var = 0;
    STC_TRY(stc_noise_var(snr_db, &noise_var, error));
    for (size_t n = 0; n < count; n++) {
        const stc_channel_frame frame = {
            .number = first + n,
            .uses = worker->uses,
            .x = worker->x + n * worker->x_size,
            .noise_var = noise_var,
            .y = worker->y + n * worker->y_size,
            .y_capacity = worker->y_size,
            .h = worker->h + n * worker->h_size,
            .h_capacity = worker->h_size,
        };
        STC_TRY(stc_channel_run(worker->channel, &frame, error));
        worker->noise_var[n] = (float)noise_var;
    }
    return STC_OK;
}

static stc_status run_own(const stc_worker *worker, stc_sim_stage *stage, uint64_t first,
                          size_t count, double snr_db, stc_error *error)
{
    const stc_sim_batch batch = {first,          count,     snr_db,    worker->sent,
                                 worker->x,      worker->y, worker->h, worker->noise_var,
                                 worker->decided};
    if (stage(worker->config->context, &batch))
        return STC_OK;
    return stc_fail(error, "a stage of the caller's own has failed");
}

stc_status stc_send_batch(stc_worker *worker, uint64_t first, size_t count, double snr_db,
                          stc_error *error)
{
    const stc_sim_config *own = worker->config;
    const uint64_t seed = stc_channel_describe(worker->channel)->config.seed;
    for (size_t n = 0; n < count; n++) {
        const stc_random random = {.seed = seed, .purpose = STC_DRAW_BITS, .frame = first + n};
        stc_random_bits(&random, worker->sent + n * worker->bits, worker->bits);
    }
    STC_TRY(own->encode ? run_own(worker, own->encode, first, count, snr_db, error)
                        : stc_link_encode(worker->link, worker->sent, count, worker->x,
                                          count * worker->x_size, error));
    return own->transmit ? run_own(worker, own->transmit, first, count, snr_db, error)
                         : transmit(worker, first, count, snr_db, error);
}

static uint32_t count_differences(const uint8_t *a, const uint8_t *b, size_t count)
{
    uint32_t differences = 0;
    for (size_t n = 0; n < count; n++)
        differences += a[n] ^ b[n];
    return differences;
}

static stc_faults find_faults(const stc_worker *worker, const uint8_t *sent, const uint8_t *decided)
{
    stc_faults faults = {0, 0};
    for (size_t word = 0, first = 0; word < worker->words; word++) {
        const size_t bits = worker->bits / worker->words + (word < worker->bits % worker->words);
        const uint32_t wrong = count_differences(sent + first, decided + first, bits);
        faults.bits += wrong;
        faults.words += wrong > 0;
        first += bits;
    }
    return faults;
}

static stc_status decode(const stc_worker *worker, size_t count, stc_error *error)
{
    const stc_received received = {
        .frames = count,
        .y = worker->y,
        .h = worker->h,
        .noise_var = worker->noise_var,
        .sent = stc_decoder_describe(worker->decoder)->needs_sent ? worker->sent : NULL,
    };
    const stc_decoded decoded = {
        .capacity = count, .bits = worker->decided, .iteration_bits = worker->by_iteration};
    return stc_decode(worker->decoder, &received, &decoded, error);
}

stc_status stc_run_batch(stc_worker *worker, uint64_t first, size_t count, double snr_db,
                         stc_faults *faults, stc_error *error)
{
    STC_TRY(stc_send_batch(worker, first, count, snr_db, error));
    STC_TRY(worker->decoder ? decode(worker, count, error)
                            : run_own(worker, worker->config->decode, first, count, snr_db, error));
    const uint8_t *by_iteration = worker->by_iteration;
    for (size_t n = 0; n < count; n++) {
        const uint8_t *sent = worker->sent + n * worker->bits;
        *faults++ = find_faults(worker, sent, worker->decided + n * worker->bits);
        for (size_t i = 0; i < worker->iterations; i++, by_iteration += worker->bits)
            *faults++ = find_faults(worker, sent, by_iteration);
    }
    return STC_OK;
}
