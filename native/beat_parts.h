/* What the files behind beat.h share. */
#ifndef EDGE_BEAT_PARTS_H
#define EDGE_BEAT_PARTS_H

#include "beat.h"

enum {
    BEAT_PEAK = EDGE_BEAT_BEFORE - EDGE_QRS_SLACK, /* within an aligned beat */
    BEAT_QRS = BEAT_PEAK - 12,
    BEAT_TIMING_FEATURES = 20
};

#define BEAT_HASTY 0.2 /* log ratio of intervals, beyond which a beat is early or in a fast run */

typedef struct {
    double before_s;
    double earliness; /* log of the expected interval over this one */
    bool abrupt;
} beat_timing;

void edge_beat_rhythm_init(edge_beat_rhythm *rhythm);

/* Writes BEAT_TIMING_FEATURES values. */
beat_timing edge_beat_time(edge_beat_rhythm *rhythm, double before_s, double after_s,
                           float *features);

typedef struct {
    const edge_beat_shape *own, *dominant;
    const float *aligned; /* the beat, with the dominant shape */
    double likeness;      /* of those two */
} beat_kinship;

beat_kinship edge_beat_sort(edge_beat_shapes *shapes, const float *wave, beat_timing timing);

#endif
