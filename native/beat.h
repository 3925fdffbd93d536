/* The beat classifier's inputs: a beat's timing and shape beside the patient's own usual beat.
 * Nothing here depends on the signal's scale or polarity.
 *
 * beat_timing.c compares intervals, beat_shapes.c keeps the few shapes that a patient's beats take,
 * and beat.c makes the inputs of both. */
#ifndef EDGE_BEAT_H
#define EDGE_BEAT_H

#include <stdbool.h>
#include <stdint.h>

#include "waveform.h"

enum {
    EDGE_BEAT_BEFORE = 50, /* samples of filtered ECG around the R peak */
    EDGE_BEAT_AFTER = 58,
    EDGE_BEAT_WIDTH = 96, /* of those, what is left when the beat has been aligned */
    EDGE_BEAT_CONTEXT = 34,
    EDGE_BEAT_LONGEST_WAIT = 150, /* samples, for the next beat */
    EDGE_BEAT_INTERVALS = 96,
    EDGE_BEAT_SHAPES = 8,
    EDGE_BEAT_ZONES = 4 /* before P, P, QRS, ST-T */
};

/* The latest values, oldest first and in order of size. */
typedef struct {
    double in_time[EDGE_BEAT_INTERVALS], in_size[EDGE_BEAT_INTERVALS];
    int count;
} edge_beat_memory;

typedef struct {
    edge_beat_memory intervals, changes;
    uint64_t leaps;  /* a bit for each recent interval that was far from the one before */
    double surprise; /* low in bigeminy and trigeminy, which repeat; high in AF */
    double jump;     /* how much of the present rate came abruptly, as a sinus rate does not */
} edge_beat_rhythm;

/* The running mean of beats that look alike. */
typedef struct {
    float wave[EDGE_BEAT_WIDTH], unit[EDGE_QRS_WIDTH];
    int count;      /* stops rising where it no longer matters */
    double seconds; /* of recent time that led up to such beats */
    double votes, interval_s, earliness;
    double sharpness; /* high for a narrow QRS */
} edge_beat_shape;

typedef struct {
    edge_beat_shape known[EDGE_BEAT_SHAPES];
    int count, dominant;
    double seconds;
} edge_beat_shapes;

typedef struct {
    edge_beat_rhythm rhythm;
    edge_beat_shapes shapes;
    double usual_misfit[EDGE_BEAT_ZONES], last_likeness;
} edge_beat_describer;

void edge_beat_describer_init(edge_beat_describer *describer);

/* Takes one patient's beats in order. An interval that is not known is NaN. Writes three rows of
 * EDGE_BEAT_WIDTH to `waves` (the beat, the dominant beat, their difference) and EDGE_BEAT_CONTEXT
 * values to `context`. Returns whether it came early, or the rhythm has of late changed
 * suddenly. */
bool edge_beat_describe(edge_beat_describer *describer, const float *wave, double before_s,
                        double after_s, float *waves, float *context);

#endif
