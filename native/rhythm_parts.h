/* What the files behind rhythm.h share. A function that writes measures returns where they end. */
#ifndef EDGE_RHYTHM_PARTS_H
#define EDGE_RHYTHM_PARTS_H

#include <stdbool.h>

#include "order.h"
#include "quick.h"
#include "rhythm.h"
#include "waveform.h"

enum { MOST_BEATS = EDGE_RHYTHM_MOST_BEATS };

typedef struct {
    float values[MOST_BEATS];
    size_t count;
} list;

static inline void append(list *to, float value) { to->values[to->count++] = value; }

/* The nearest rank, or 0 if there are no values. It reorders them. */
static inline float quantile(list *of, double share) {
    if (!of->count) return 0;
    return edge_select(of->values, of->count, (size_t)nearbyint(share * (double)(of->count - 1)));
}

/* The logarithm of each quantile plus `least`. The shares end with a negative one. */
static inline float *write_log_quantiles(list *of, const double *shares, float least, float *out) {
    for (; *shares >= 0; shares++) *out++ = logf(quantile(of, *shares) + least);
    return out;
}

#define SHARES(...) ((const double[]){__VA_ARGS__, -1})

/* NaN stands for an interval that is not to be used; no change is measured across one. */
float *edge_rhythm_write_timing(const list *intervals_s, float *out);

typedef struct {
    const float *ecg;
    size_t samples, count;
    float centres[MOST_BEATS];
    float earliness[MOST_BEATS]; /* log of the interval after a beat over the one before */
    bool sure[MOST_BEATS];       /* these are averaged; there is at least one */
} stretch;

float *edge_rhythm_write_waves(const stretch *of, const float *tones, float *room, float *waves,
                               float *out);

#endif
