/* Streaming QRS detection at 125 Hz, for either polarity and any scale.
 *
 * qrs_peaks.c turns samples into candidates: peaks of the energy in the QRS band, at least 200 ms
 * apart. qrs_judge.c decides on each one 0.7 s later, knowing the candidates on both sides, so it
 * never has to search back and its work for each sample is bounded. */
#ifndef EDGE_QRS_H
#define EDGE_QRS_H

#include <stdint.h>

#include "gap.h"
#include "vector.h"

enum {
    EDGE_QRS_BAND_TAPS = 25,
    EDGE_QRS_SMOOTH_TAPS = 13,
    EDGE_QRS_REFRACTORY = 24, /* samples; allows 300 beats a minute */
    EDGE_QRS_CHUNK = 256,
    EDGE_QRS_KEPT = 96,  /* samples of each stage carried from one chunk to the next */
    EDGE_QRS_QUEUE = 32, /* undecided candidates; a power of two */
    EDGE_QRS_MEMORY = 8  /* beats that set the expected height and interval */
};

typedef struct {
    int64_t index;  /* of the energy peak, on the input's clock */
    int64_t crest;  /* the sharpest upward turn near it */
    int64_t trough; /* the sharpest downward turn */
    float height;   /* RMS in the QRS band, in the input's unit */
    float floor;    /* the lowest such RMS in the 200 ms before */
    float upright;  /* 1 if there is only a crest, -1 if only a trough */
    float slope;    /* the steepest step near it */
} edge_qrs_candidate;

typedef struct {
    int64_t index; /* of the R peak, on the input's clock */
    float height;  /* RMS in the QRS band */
    float floor;   /* the same between beats */
} edge_qrs_beat;

typedef struct {
    edge_qrs_candidate queue[EDGE_QRS_QUEUE];
    uint32_t first, end; /* of the queue; they wrap */
    bool has_beat;
    edge_qrs_candidate last; /* the latest beat */
    float heights[EDGE_QRS_MEMORY], intervals[EDGE_QRS_MEMORY];
    uint32_t beat_count; /* wraps */
    float level, interval; /* typical of the two above */
    float floor, polarity;
} edge_qrs_judge;

typedef struct {
    edge_path path;
    edge_gap_bridge bridge;
    float band_taps[EDGE_QRS_BAND_TAPS], smooth_taps[EDGE_QRS_SMOOTH_TAPS];
    float raw[EDGE_QRS_KEPT + EDGE_QRS_CHUNK], clean[EDGE_QRS_KEPT + EDGE_QRS_CHUNK];
    float power[EDGE_QRS_KEPT + EDGE_QRS_CHUNK], energy[EDGE_QRS_KEPT + EDGE_QRS_CHUNK];
    int64_t count;     /* samples taken */
    int64_t peak_at;   /* the energy peak that a taller one may still replace */
    float peak_energy; /* 0 if there is none */
    edge_qrs_judge judge;
} edge_qrs;

/* `band_taps` holds EDGE_QRS_BAND_TAPS symmetric values, `smooth_taps` EDGE_QRS_SMOOTH_TAPS. */
void edge_qrs_init(edge_qrs *qrs, edge_path path, const float *band_taps, const float *smooth_taps);

/* Room that `beats` needs in a call with `count` samples. */
size_t edge_qrs_capacity(size_t count);

/* Takes samples (NaN where lost), writes the beats that are now decided, returns their number. */
size_t edge_qrs_process(edge_qrs *qrs, const float *ecg, size_t count, edge_qrs_beat *beats);

/* Every beat before this sample index has been written. */
int64_t edge_qrs_settled(const edge_qrs *qrs);

#endif
