/* The rhythm model's inputs for one stretch of ECG. They do not depend on scale or polarity.
 *
 * rhythm_timing.c measures the intervals, rhythm_waves.c the usual beat and how the others differ
 * from it, and rhythm.c how far the beats can be trusted and what classes they have. */
#ifndef EDGE_RHYTHM_H
#define EDGE_RHYTHM_H

#include <stddef.h>

enum {
    EDGE_RHYTHM_FEWEST_BEATS = 4,
    EDGE_RHYTHM_MOST_BEATS = 512,
    EDGE_RHYTHM_MOST_SAMPLES = 12500,
    EDGE_RHYTHM_WIDTH = 96, /* samples of the usual beat */
    EDGE_RHYTHM_MEASURES = 135,
    EDGE_RHYTHM_GROUPS = 5, /* of beat classes, beside the normal beats */
    EDGE_RHYTHM_BINS = 64   /* of a second's spectrum, 1 Hz apart; the last is not used */
};

typedef struct {
    float centre;     /* sample, with its fraction */
    float interval_s; /* since the beat before; NaN across a gap */
    float confidence, rival, likeness, prominence;
    float group; /* from 0; negative for a normal beat */
} edge_rhythm_beat;

/* Floats of scratch space that edge_rhythm_evidence needs. */
size_t edge_rhythm_room(size_t samples, size_t count);

/* `ecg` is filtered and lasts a second or more, and its beats are within the limits above.
 * `tones` has a row for each sample of a second: the tapered cosine of each bin, then its sine.
 * Writes three rows to `waves`: the usual beat, its slope, and the scatter around it. */
void edge_rhythm_evidence(const float *ecg, size_t samples, const edge_rhythm_beat *beats,
                          size_t count, const float *tones, float *room, float *waves,
                          float *measures);

#endif
