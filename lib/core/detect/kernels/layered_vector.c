/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A lane takes one check of a row of blocks. Each column of blocks is stored twice over, in the
 * rotation in which it was last written, so that any other rotation is a plain load. Lanes past the
 * lift repeat the first checks. */
#include "base/numbers.h"
#include "base/vector.h"
#include "detect/kernels/layered.h"

/* Where one block's bits are, among `columns`. */
typedef struct {
    uint32_t read, write;
    uint32_t settled; /* between iterations */
} block_plan;

typedef struct {
    stc_layered kernel;
    const stc_ldpc *code;
    size_t vectors, stride; /* per block; floats per column */
    block_plan *plan;
    uint32_t *rotations; /* of each column between iterations */
    float *columns;
    vfloat *inputs, *odds; /* [blocks of a row][vectors] */
    vfloat *even, *odd;    /* likewise: the parity of the blocks before each */
    vint *signs;           /* [vectors] */
} engine;

INLINE void read_row(const engine *self, const block_plan *plan, size_t count,
                     const vfloat *messages)
{
    const size_t vectors = self->vectors;
    for (size_t v = 0; v < vectors; v++) {
        vfloat even = v_splat(1), odd = v_splat(0);
        vint signs = {0};
        for (size_t n = 0, at = v * count; n < count; n++, at++) {
            const vfloat input = v_load(self->columns + plan[n].read + v * LANES) - messages[at];
            const vfloat odds = v_exp_minus(v_min(v_abs(input), v_splat(STC_SUREST_CHECK)));
            self->inputs[at] = input;
            self->odds[at] = odds;
            self->even[at] = even;
            self->odd[at] = odd;
            signs ^= (vint)input;
            const vfloat next = v_fma(odd, odds, even);
            odd = v_fma(even, odds, odd);
            even = next;
        }
        self->signs[v] = signs;
    }
}

INLINE void write_row(const engine *self, const block_plan *plan, size_t count, vfloat *messages)
{
    const size_t vectors = self->vectors, lift = self->code->lift;
    for (size_t v = 0; v < vectors; v++) {
        vfloat even = v_splat(1), odd = v_splat(expf(-STC_SUREST_CHECK));
        const vint signs = self->signs[v];
        for (size_t n = count; n-- > 0;) {
            const size_t at = v * count + n;
            const vfloat input = self->inputs[at], odds = self->odds[at];
            const vfloat size = v_log(v_fma(self->even[at], even, self->odd[at] * odd) /
                                      v_fma(self->even[at], odd, self->odd[at] * even));
            const vfloat message = (vfloat)((vint)size ^ ((signs ^ (vint)input) & INT32_MIN));
            float *column = self->columns + plan[n].write + v * LANES;
            messages[at] = message;
            v_store(column, input + message);
            v_store(column + lift, input + message);
            const vfloat next = v_fma(odd, odds, even);
            odd = v_fma(even, odds, odd);
            even = next;
        }
    }
}

static bool checks_hold(const engine *self)
{
    const stc_ldpc *code = self->code;
    for (size_t row = 0; row < code->rows; row++) {
        vint odd = {0};
        for (size_t v = 0; v < self->vectors; v++) {
            vint signs = {0};
            for (size_t block = code->starts[row]; block < code->starts[row + 1]; block++)
                signs ^= v_load_int(self->columns + self->plan[block].settled + v * LANES);
            odd |= signs;
        }
        for (int lane = 0; lane < LANES; lane++)
            if (odd[lane] < 0)
                return false;
    }
    return true;
}

static void load_columns(const engine *self, const float *posterior)
{
    const size_t lift = self->code->lift;
    for (size_t column = 0; column < self->code->size.length / lift; column++)
        for (size_t done = 0, from = self->rotations[column]; done < self->stride; from = 0) {
            const size_t count = stc_min(lift - from, self->stride - done);
            memcpy(self->columns + column * self->stride + done, posterior + column * lift + from,
                   count * sizeof(float));
            done += count;
        }
}

static bool run(stc_layered *kernel, float *posterior, float *messages, size_t iterations)
{
    const engine local = *(engine *)kernel, *self = &local; /* no store can then change it */
    const stc_ldpc *code = self->code;
    bool valid = false;
    load_columns(self, posterior);
    for (size_t iteration = 0; iteration < iterations && !valid; iteration++) {
        for (size_t row = 0; row < code->rows; row++) {
            const size_t first = code->starts[row], count = code->starts[row + 1] - first;
            vfloat *own = (vfloat *)messages + first * self->vectors;
            read_row(self, self->plan + first, count, own);
            write_row(self, self->plan + first, count, own);
        }
        valid = checks_hold(self);
    }
    for (size_t column = 0; column < code->size.length / code->lift; column++)
        memcpy(posterior + column * code->lift,
               self->columns + column * self->stride + code->lift - self->rotations[column],
               code->lift * sizeof(float));
    return valid;
}

static uint32_t place_of(const engine *self, stc_circulant block)
{
    const size_t lift = self->code->lift;
    return (uint32_t)(block.column * self->stride +
                      (block.shift + lift - self->rotations[block.column]) % lift);
}

static void make_plan(const engine *self, size_t count)
{
    const stc_circulant *blocks = self->code->blocks;
    for (size_t n = 0; n < count; n++)
        self->rotations[blocks[n].column] = blocks[n].shift;
    for (size_t n = 0; n < count; n++)
        self->plan[n].settled = place_of(self, blocks[n]);
    for (size_t n = 0; n < count; n++) {
        self->plan[n].read = place_of(self, blocks[n]);
        self->plan[n].write = (uint32_t)(blocks[n].column * self->stride);
        self->rotations[blocks[n].column] = blocks[n].shift;
    }
}

stc_layered *STC_VARIANT(stc_layered)(const stc_ldpc *code, stc_pool *pool)
{
    const size_t vectors = stc_divide_up(code->lift, LANES), stride = code->lift + vectors * LANES;
    const size_t blocks = code->starts[code->rows], columns = code->size.length / code->lift;
    const size_t most = STC_LDPC_HEAVIEST_ROW * vectors;
    engine *self = STC_TAKE(pool, engine, 1);
    if (!self)
        return NULL;
    *self = (engine){.kernel = {blocks * vectors * LANES, run},
                     .code = code,
                     .vectors = vectors,
                     .stride = stride,
                     .plan = STC_TAKE(pool, block_plan, blocks),
                     .rotations = STC_TAKE(pool, uint32_t, columns),
                     .columns = STC_TAKE(pool, float, columns *stride),
                     .inputs = STC_TAKE(pool, vfloat, most),
                     .odds = STC_TAKE(pool, vfloat, most),
                     .even = STC_TAKE(pool, vfloat, most),
                     .odd = STC_TAKE(pool, vfloat, most),
                     .signs = STC_TAKE(pool, vint, vectors)};
    if (pool->failed)
        return NULL;
    make_plan(self, blocks);
    return &self->kernel;
}
