/* Polyphase resampling by the ratio up / down. */
#ifndef EDGE_RESAMPLE_H
#define EDGE_RESAMPLE_H

#include <stdint.h>

#include "vector.h"

typedef struct {
    edge_path path;
    const float *table; /* `phases` rows of `taps` values that sum to 1 */
    size_t taps;        /* a multiple of EDGE_DOT_LANES */
    uint32_t phases;    /* row p is centred p / phases of a sample after column taps / 2 - 1 */
    uint32_t up, down;
    uint32_t fraction; /* of the next output's place between two inputs, in units of 1 / up */
} edge_resampler;

/* Writes as many outputs as `in` holds whole windows for, at most `capacity`, and returns their
 * number. The next call's input must begin at in[*consumed]. An output is NaN where its nearest
 * input is; other lost samples in its window count as equal to that input. A constant stays
 * exactly constant. */
size_t edge_resample(edge_resampler *resampler, const float *in, size_t count, float *out,
                     size_t capacity, size_t *consumed);

#endif
