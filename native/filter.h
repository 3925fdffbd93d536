/* A streaming band-pass: a linear-phase FIR low-pass, which also stops mains, then a recursive
 * high-pass, which takes out the baseline. */
#ifndef EDGE_FILTER_H
#define EDGE_FILTER_H

#include "gap.h"
#include "vector.h"

enum { EDGE_FILTER_TAPS = 33, EDGE_FILTER_CHUNK = 128 };

typedef struct {
    edge_path path;
    edge_gap_bridge bridge;
    float taps[EDGE_FILTER_TAPS];
    float window[EDGE_FILTER_TAPS - 1 + EDGE_FILTER_CHUNK];
    double follow;   /* share of the way that the baseline moves to each sample */
    double baseline;
} edge_filter;

/* `taps` holds EDGE_FILTER_TAPS values. `high_pass` is the corner in cycles a sample; 0 keeps
 * the baseline. */
void edge_filter_init(edge_filter *filter, edge_path path, const float *taps, double high_pass);

/* Writes `count` values, late by (EDGE_FILTER_TAPS - 1) / 2 samples. Gaps are bridged. */
void edge_filter_process(edge_filter *filter, const float *in, float *out, size_t count);

#endif
