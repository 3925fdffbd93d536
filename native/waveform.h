/* What the alarms measure in a few seconds of ECG. */
#ifndef EDGE_WAVEFORM_H
#define EDGE_WAVEFORM_H

#include <stddef.h>

enum {
    EDGE_SECOND = 125,  /* samples */
    EDGE_SWING_LAG = 4, /* samples: a QRS complex covers most of its height in this, drift none */
    EDGE_QRS_WIDTH = 28,
    EDGE_QRS_SLACK = 6, /* samples that a beat may be moved: the detector may mark R, or S */
    EDGE_QRS_SHIFTS = 13
};

/* How far the wave has just moved, at `count` samples from wave[EDGE_SWING_LAG] on. */
void edge_swings(const float *wave, size_t count, float *swings);

typedef struct {
    int first, last; /* -1 if there is none */
    float largest;
} edge_loud_swings;

/* Where those swings exceed the limit. */
edge_loud_swings edge_find_loud_swings(const float *wave, size_t count, float limit);

/* The median of a second, with lost samples counted as the highest; NaN if most are lost. */
float edge_level(const float *second);

/* About the amplitude of what a second holds at mains frequencies; 0 if most of it is lost. */
float edge_hum(const float *second);

/* A QRS complex at each of EDGE_QRS_SHIFTS places, as rows of EDGE_QRS_WIDTH with a mean of 0 and
 * a length of 1. `wave` holds EDGE_QRS_WIDTH + 2 * EDGE_QRS_SLACK samples. */
void edge_shifted_units(const float *wave, float *units);

typedef struct {
    int shift;
    float product;
} edge_match;

/* The first of those rows that has the largest product with a shape. */
edge_match edge_best_match(const float *units, const float *shape);

/* For each of `count` windows, two rows: level and slope, each over its own mean size, and
 * companded so that small waves survive int8. `length` is a multiple of 8. */
void edge_level_and_slope(const float *windows, size_t count, size_t length, float *rows);

#endif
