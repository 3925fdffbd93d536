/* Keeps lost samples (NaN, infinity, absurd sizes) out of filter state. */
#ifndef EDGE_GAP_H
#define EDGE_GAP_H

#include <stdbool.h>
#include <stddef.h>

/* All zero is the state before the first sample. */
typedef struct {
    float offset; /* taken from every sample */
    float held;   /* the latest output */
    int trust;    /* lost samples left before the signal counts as a new one */
} edge_gap_bridge;

/* Copies `in` to `out`, holding the last value through a gap. The output starts at 0, and after
 * more than a few lost samples resumes where it stopped, so that no filter sees a step.
 * `in` and `out` do not overlap. */
void edge_gap_bridge_process(edge_gap_bridge *bridge, const float *in, float *out, size_t count);

#endif
