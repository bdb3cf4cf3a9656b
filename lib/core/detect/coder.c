/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A code alone: its bit code, with the puncturing done and undone around it. */
#include "base/error.h"
#include "base/numbers.h"
#include "code/interleaver.h"
#include "detect/ldpc_bit_code.h"
#include "detect/prior.h"
#include "detect/trellis_bit_code.h"

#include <spacetime/code.h>

struct stc_coder {
    stc_pool pool;
    stc_coder_info info;
    stc_code code;
    stc_trellis trellis;
    const stc_bit_code *bit_code;
    stc_soft_decoder *decoder;
    uint32_t *places;          /* [bit_code.length]: among the bits that are sent */
    stc_complex *sent;         /* [info.length], for the bit code's sink */
    float *priors, *extrinsic; /* [batch][bit_code.length] */
};

stc_coder_config stc_coder_defaults(void)
{
    return (stc_coder_config){.bits = STC_DEFAULT};
}

static stc_status make_code(stc_coder *self, stc_error *error)
{
    stc_coder_config *config = &self->info.config;
    stc_link_config link = {
        .code = config->code || config->trellis.next || config->alist.ones ? config->code : "23,35",
        .mod = "bpsk",
        .tx = STC_DEFAULT,
        .puncture = config->puncture,
        .termination = config->termination,
        .trellis = config->trellis,
        .alist = config->alist};
    STC_TRY(stc_settle("bits", &config->bits, 1024, 1, STC_MAX_BITS, error));
    STC_TRY(stc_code_outline(&self->code, &link, stc_convolutional_codes.choices, true, &self->pool,
                             error));
    STC_TRY(stc_code_finish(&self->code, &self->pool, error));
    config->code = link.code;
    config->puncture = link.puncture;
    config->termination = link.termination;
    config->trellis = link.trellis;
    config->alist = link.alist;
    self->info.length = stc_code_length(&self->code, (size_t)config->bits);
    self->info.states = self->code.states;
    if (!stc_has_trellis(&self->code))
        return stc_ldpc_bit_code(&self->bit_code, &self->code, (size_t)config->bits, 1, &self->pool,
                                 error);
    STC_TRY(stc_code_binary_trellis(&self->trellis, &self->code, (size_t)config->bits, &self->pool,
                                    error));
    self->bit_code =
        stc_trellis_bit_code(&self->trellis, stc_code_label_bits(&self->code), &self->pool);
    return stc_check_pool(&self->pool, error);
}

static stc_status build(stc_coder *self, stc_error *error)
{
    stc_pool *pool = &self->pool;
    stc_isa isa = STC_PLAIN;
    STC_TRY(stc_choose_isa(&isa, error));
    STC_TRY(make_code(self, error));
    STC_TRY(self->bit_code->check(self->bit_code, error));
    self->decoder = self->bit_code->open(self->bit_code, isa, pool);
    if (!self->decoder)
        return stc_no_memory(error);
    const size_t whole = self->bit_code->length;
    self->places = STC_TAKE(pool, uint32_t, whole);
    self->sent = STC_TAKE(pool, stc_complex, self->info.length);
    self->priors = stc_take(pool, self->decoder->batch * whole, sizeof(float));
    self->extrinsic = stc_take(pool, self->decoder->batch * whole, sizeof(float));
    STC_TRY(stc_check_pool(pool, error));
    memset(self->places, 0xff, whole * sizeof *self->places);
    for (size_t bit = 0; bit < self->info.length; bit++)
        self->places[stc_code_position(&self->code, bit)] = (uint32_t)bit;
    return STC_OK;
}

stc_coder *stc_coder_create(const stc_coder_config *config, stc_error *error)
{
    stc_pool pool = {0};
    stc_coder *coder = STC_TAKE(&pool, stc_coder, 1);
    if (stc_check_pool(&pool, error) != STC_OK)
        return NULL;
    coder->pool = pool;
    coder->info.config = *config;
    if (build(coder, error) == STC_OK)
        return coder;
    stc_coder_destroy(coder);
    return NULL;
}

void stc_coder_destroy(stc_coder *coder)
{
    if (coder)
        stc_release(&coder->pool);
}

const stc_coder_info *stc_coder_describe(const stc_coder *coder)
{
    return &coder->info;
}

stc_status stc_coder_encode(stc_coder *coder, const uint8_t *bits, size_t words, uint8_t *code_bits,
                            size_t capacity, stc_error *error)
{
    const size_t length = coder->info.length;
    STC_TRY(stc_check_capacity("code_bits", capacity, words, length, error));
    for (size_t word = 0; word < words; word++) {
        memset(coder->sent, 0, length * sizeof *coder->sent);
        coder->bit_code->encode(coder->bit_code, bits + word * coder->bit_code->bits,
                                &(stc_bit_sink){coder->places, 1, coder->sent});
        for (size_t bit = 0; bit < length; bit++)
            *code_bits++ = coder->sent[bit] != 0;
    }
    return STC_OK;
}

static void decode_batch(const stc_coder *self, const stc_coder_job *job, size_t first,
                         size_t count)
{
    const size_t bits = self->bit_code->bits, whole = self->bit_code->length;
    const size_t length = self->info.length;
    stc_soft_word words[STC_SOFT_BATCH], *list[STC_SOFT_BATCH] = {NULL};
    for (size_t n = 0; n < count; n++) {
        float *prior = self->priors + n * whole;
        const float *llrs = job->llrs + (first + n) * length;
        for (size_t bit = 0; bit < whole; bit++)
            prior[bit] =
                self->places[bit] == STC_NOT_SENT ? 0 : stc_clip_prior(llrs[self->places[bit]]);
        words[n] = (stc_soft_word){.prior = prior,
                                   .extrinsic = self->extrinsic + n * whole,
                                   .information = job->information + (first + n) * bits,
                                   .first = true,
                                   .information_prior =
                                       job->priors ? job->priors + (first + n) * bits : NULL};
        list[n] = &words[n];
    }
    self->decoder->run(self->decoder, list, count);
    for (size_t n = 0; job->extrinsic && n < count; n++)
        for (size_t bit = 0; bit < whole; bit++)
            if (self->places[bit] != STC_NOT_SENT)
                job->extrinsic[(first + n) * length + self->places[bit]] =
                    stc_clip_prior(words[n].extrinsic[bit]);
}

stc_status stc_coder_decode(stc_coder *coder, const stc_coder_job *job, stc_error *error)
{
    if (job->words > 0 && (!job->llrs || !job->information))
        return stc_fail(error, "llrs and information must not be NULL");
    for (size_t first = 0; first < job->words; first += coder->decoder->batch)
        decode_batch(coder, job, first, stc_min(coder->decoder->batch, job->words - first));
    return STC_OK;
}
