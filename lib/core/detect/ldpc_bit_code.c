/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/ldpc_bit_code.h"

#include "base/error.h"
#include "base/numbers.h"
#include "code/interleaver.h"
#include "detect/kernels/layered.h"
#include "detect/prior.h"

#define KNOWN 1e4F    /* the LLR of a bit that was shortened away */
#define SETTLED 30.0F /* added to the LLRs of a valid word, for the detector to cancel it */

enum {
    TURN_ITERATIONS = 3,  /* between two turns of a detector */
    MOST_ITERATIONS = 50, /* a last turn goes on until there were so many */
    MOST_LENGTH_BITS = 22
};

typedef struct {
    stc_bit_code code;
    stc_ldpc matrix;
    stc_ldpc_fit fit;
    size_t parts, words;
    uint32_t *sent; /* [fit.bits + fit.parity]: the columns that a word sends, rising */
    float *unsent;  /* [length]: the LLRs of the others */
} ldpc_code;

/* What one word keeps from turn to turn. */
typedef struct {
    float *extrinsic; /* [length], by columns */
    float *messages;
    size_t iterations;
    bool valid;
} word_state;

typedef struct {
    stc_soft_decoder decoder;
    const ldpc_code *code;
    stc_layered *kernel;
    word_state *words;
    float *prior, *posterior; /* [length], by columns */
} ldpc_decoder;

/* The information bits of the frame that one word carries. */
typedef struct {
    size_t first, count;
} share;

static share share_of(const ldpc_code *self, size_t word)
{
    const size_t part = word / self->fit.words, before = word % self->fit.words * self->fit.bits;
    const size_t least = self->code.bits / self->parts, longer = self->code.bits % self->parts;
    const size_t bits = least + (part < longer), skipped = stc_min(before, bits);
    return (share){part * least + stc_min(part, longer) + skipped,
                   stc_min(self->fit.bits, bits - skipped)};
}

static size_t sent_per_word(const ldpc_code *self)
{
    return self->fit.bits + self->fit.parity;
}

static void encode(const stc_bit_code *code, const uint8_t *bits, const stc_bit_sink *sink)
{
    const ldpc_code *self = (const ldpc_code *)code;
    uint8_t columns[STC_LDPC_LONGEST];
    for (size_t word = 0, index = 0; word < self->words; word++) {
        const share own = share_of(self, word);
        memset(columns, 0, self->matrix.size.length);
        for (size_t bit = 0; bit < own.count; bit++)
            columns[self->matrix.order[bit]] = bits[own.first + bit] & 1;
        self->matrix.encode(&self->matrix, columns);
        for (size_t bit = 0; bit < sent_per_word(self); bit++)
            stc_put_bit(sink, index++, columns[self->sent[bit]]);
    }
}

static stc_status check(const stc_bit_code *code, stc_error *error)
{
    const ldpc_code *self = (const ldpc_code *)code;
    if (self->words * self->matrix.size.length <= 1 << MOST_LENGTH_BITS)
        return STC_OK;
    return stc_fail(error,
                    "bits=%zu makes %zu LDPC words of %zu bits, and the decoder's limit is 2^%d "
                    "for their product; shorten the frame",
                    code->bits, self->words, self->matrix.size.length, MOST_LENGTH_BITS);
}

static void gather_prior(const ldpc_decoder *self, const stc_soft_word *frame, size_t word)
{
    const ldpc_code *code = self->code;
    const uint32_t *order = code->matrix.order;
    const share own = share_of(code, word);
    const size_t count = sent_per_word(code);
    const float *heard = frame->prior + word * count;
    float *prior = memcpy(self->prior, code->unsent, code->matrix.size.length * sizeof *prior);
    for (size_t bit = 0; bit < count; bit++)
        prior[code->sent[bit]] = heard[bit];
    for (size_t bit = own.count; bit < code->fit.bits; bit++)
        prior[order[bit]] = KNOWN;
    for (size_t bit = 0; frame->information_prior && bit < own.count; bit++)
        prior[order[bit]] += stc_clip_prior(frame->information_prior[own.first + bit]);
}

static void scatter_results(const ldpc_decoder *self, const stc_soft_word *frame, size_t word,
                            float boost)
{
    const ldpc_code *code = self->code;
    const share own = share_of(code, word);
    for (size_t bit = 0; bit < own.count; bit++)
        frame->information[own.first + bit] = self->posterior[code->matrix.order[bit]];
    const size_t first = word * sent_per_word(code);
    for (size_t bit = 0; bit < sent_per_word(code); bit++) {
        const float llr = self->posterior[code->sent[bit]];
        frame->extrinsic[first + bit] = llr + copysignf(boost, llr) - frame->prior[first + bit];
    }
}

static void decode_word(const ldpc_decoder *self, const stc_soft_word *frame, size_t word)
{
    word_state *state = &self->words[word];
    const size_t length = self->code->matrix.size.length;
    if (frame->first) {
        memset(state->extrinsic, 0, length * sizeof *state->extrinsic);
        memset(state->messages, 0, self->kernel->messages * sizeof *state->messages);
        state->iterations = 0;
    }
    gather_prior(self, frame, word);
    for (size_t n = 0; n < length; n++)
        self->posterior[n] = self->prior[n] + state->extrinsic[n];
    const size_t rest =
        MOST_ITERATIONS - stc_min(state->iterations, MOST_ITERATIONS - TURN_ITERATIONS);
    const size_t allowed = frame->continues ? TURN_ITERATIONS : rest;
    state->valid = self->kernel->run(self->kernel, self->posterior, state->messages, allowed);
    state->iterations += allowed;
    for (size_t n = 0; !state->valid && n < length; n++)
        state->extrinsic[n] = self->posterior[n] - self->prior[n];
    scatter_results(self, frame, word, state->valid && frame->continues ? SETTLED : 0);
}

static void run(stc_soft_decoder *decoder, stc_soft_word *const *frames, size_t count)
{
    const ldpc_decoder *self = (const ldpc_decoder *)decoder;
    stc_soft_word *frame = count > 0 ? frames[0] : NULL;
    if (!frame)
        return;
    frame->converged = true;
    for (size_t word = 0; word < self->code->words; word++) {
        if (frame->first || !self->words[word].valid)
            decode_word(self, frame, word);
        frame->converged &= self->words[word].valid;
    }
}

static stc_soft_decoder *open_decoder(const stc_bit_code *code, stc_isa isa, stc_pool *pool)
{
    const ldpc_code *words = (const ldpc_code *)code;
    const stc_ldpc *matrix = &words->matrix;
    ldpc_decoder *self = STC_TAKE(pool, ldpc_decoder, 1);
    /* A matrix without blocks would leave all lanes but one idle. */
    stc_layered *kernel =
        STC_PICK(matrix->lift > 1 ? isa : stc_min(isa, STC_BASELINE), stc_layered)(matrix, pool);
    if (!self || !kernel)
        return NULL;
    const double edges = (double)(words->words * matrix->starts[matrix->rows] * matrix->lift);
    *self = (ldpc_decoder){.decoder = {.batch = 1, .work = 2 * TURN_ITERATIONS * edges, .run = run},
                           .code = words,
                           .kernel = kernel,
                           .words = STC_TAKE(pool, word_state, words->words),
                           .prior = STC_TAKE(pool, float, matrix->size.length),
                           .posterior = STC_TAKE(pool, float, matrix->size.length)};
    for (size_t word = 0; word < words->words && !pool->failed; word++)
        self->words[word] = (word_state){.extrinsic = STC_TAKE(pool, float, matrix->size.length),
                                         .messages = STC_TAKE(pool, float, kernel->messages)};
    return pool->failed ? NULL : &self->decoder;
}

static void choose_columns(const ldpc_code *self)
{
    const stc_ldpc_size size = self->matrix.size;
    bool is_sent[STC_LDPC_LONGEST] = {false};
    for (size_t n = 0; n < size.length; n++) {
        const uint32_t column = self->matrix.order[n];
        is_sent[column] = n < size.bits ? n < self->fit.bits : n - size.bits < self->fit.parity;
        self->unsent[column] = n < size.bits ? KNOWN : 0;
    }
    for (uint32_t column = 0, count = 0; column < size.length; column++)
        if (is_sent[column])
            self->sent[count++] = column;
}

stc_status stc_ldpc_bit_code(const stc_bit_code **made, const stc_code *code, size_t bits,
                             size_t parts, stc_pool *pool, stc_error *error)
{
    ldpc_code *self = STC_TAKE(pool, ldpc_code, 1);
    if (!self)
        return stc_no_memory(error);
    STC_TRY(
        stc_code_ldpc(&self->matrix, &self->fit, code, stc_divide_up(bits, parts), pool, error));
    self->parts = parts;
    self->words = parts * self->fit.words;
    self->code =
        (stc_bit_code){bits, self->words * sent_per_word(self), encode, check, open_decoder};
    self->sent = STC_TAKE(pool, uint32_t, sent_per_word(self));
    self->unsent = STC_TAKE(pool, float, self->matrix.size.length);
    STC_TRY(stc_check_pool(pool, error));
    choose_columns(self);
    *made = &self->code;
    return STC_OK;
}
