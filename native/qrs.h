/* Streaming QRS detection at 125 Hz, for either polarity and any scale.
 *
 * qrs_peaks.c turns samples into candidates: peaks of the energy in the QRS band, at least 200 ms
 * apart. qrs_judge.c decides on each one 0.7 s later, knowing the candidates on both sides, so it
 * never has to search back and its work for each sample is bounded. qrs_shape.c looks at the wave
 * under those few that may be beats. Where a decision may be wrong the judge reports a doubt, and
 * a network takes a second look (qrs_window.c). */
#ifndef EDGE_QRS_H
#define EDGE_QRS_H

#include <stdint.h>

#include "gap.h"
#include "vector.h"

enum {
    EDGE_QRS_BAND_TAPS = 25,
    EDGE_QRS_SMOOTH_TAPS = 13,
    EDGE_QRS_REFRACTORY = 24, /* samples; allows 300 beats a minute */
    EDGE_QRS_CHUNK = 768,
    EDGE_QRS_KEPT = 64,        /* samples of each stage carried from one chunk to the next */
    EDGE_QRS_CLEAN_KEPT = 384, /* the same of the ECG, which must outlast a candidate's wait */
    EDGE_QRS_QUEUE = 64, /* undecided candidates; a power of two */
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
    float raw[EDGE_QRS_KEPT + EDGE_QRS_CHUNK], clean[EDGE_QRS_CLEAN_KEPT + EDGE_QRS_CHUNK];
    float power[EDGE_QRS_KEPT + EDGE_QRS_CHUNK], energy[EDGE_QRS_KEPT + EDGE_QRS_CHUNK];
    int64_t count;   /* samples taken */
    int64_t peak_at; /* the energy peak that a taller one may still replace */
    edge_qrs_judge judge;
} edge_qrs;

/* `band_taps` holds EDGE_QRS_BAND_TAPS symmetric values, `smooth_taps` EDGE_QRS_SMOOTH_TAPS. */
void edge_qrs_init(edge_qrs *qrs, edge_path path, const float *band_taps, const float *smooth_taps);

/* Room that `beats` needs in a call with `count` samples. */
size_t edge_qrs_capacity(size_t count);

/* Takes samples (NaN where lost), writes the beats that are now decided, returns their number. */
size_t edge_qrs_process(edge_qrs *qrs, const float *ecg, size_t count, edge_qrs_beat *beats);

/* Samples near which a beat may be false or missing. */
typedef struct {
    int64_t *at; /* room for twice edge_qrs_capacity */
    size_t count;
} edge_qrs_doubts;

/* As edge_qrs_process, and appends to `doubts` unless that is NULL. */
size_t edge_qrs_scan(edge_qrs *qrs, const float *ecg, size_t count, edge_qrs_beat *beats,
                     edge_qrs_doubts *doubts);

/* Every beat and doubt before this sample index has been written. */
int64_t edge_qrs_settled(const edge_qrs *qrs);

/* qrs_window.c: into and out of the network that reviews a second of beats. */

enum {
    EDGE_QRS_WINDOW = 448, /* samples that the network sees */
    EDGE_QRS_CHANNELS = 3, /* the ECG below 38 Hz, the rest of it, and the hint */
    EDGE_QRS_WINDOW_TAPS = 25,
    EDGE_QRS_PHASES = 8 /* the network's output is this many interleaved rows */
};

/* Fills `window`, a row a channel, from ecg[start...], which may reach beyond either end of `ecg`.
 * `hints` are ascending indices into `ecg`. The result is the same for any scale and polarity. */
void edge_qrs_window(edge_path path, const float *low_pass_taps, const float *ecg, size_t count,
                     int64_t start, const int64_t *hints, size_t hint_count, float *window);

typedef struct {
    int32_t at;       /* within the window */
    float confidence; /* 0 to 1 */
} edge_qrs_peak;

/* Writes the peaks in the network's output, a logit a sample, from `first` to before `stop`, which
 * keep EDGE_QRS_REFRACTORY from the window's ends. `peaks` has room for EDGE_QRS_QUEUE. */
size_t edge_qrs_pick(const float *logits, int32_t first, int32_t stop, edge_qrs_peak *peaks);

#endif
