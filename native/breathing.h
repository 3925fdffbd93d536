/* What speaks for and against each breathing rate, in one carrier's last minute of beats.
 * Rates are those of series.h. */
#ifndef EDGE_BREATHING_H
#define EDGE_BREATHING_H

#include <stdbool.h>

#include "series.h"

enum {
    EDGE_BREATHING_SLOW_RATE = 5, /* Hz, of a baseline or a chest wave */
    EDGE_BREATHING_MOST_SLOW = 300,
    EDGE_BREATHING_WINDOW_S = 32,
    EDGE_BREATHING_PAUSE_S = 12, /* longer than the rest between two breaths at 4 a minute */
    EDGE_BREATHING_OWN_ROWS = 7, /* for each carrier, beside its measures */
    EDGE_BREATHING_SHARED_ROWS = 8
};

/* A series of at least one beat, with fewer than EDGE_SERIES_MOST_COLUMNS measures. The first is
 * the size of the beat and the last its interval, which is NaN after a gap. */
typedef struct {
    const float *ages, *measures;
    size_t count, width;
    const float *least; /* two rows: the swing that sampling alone makes, and 1 if that scales */
    const float *baseline;
    size_t baseline_count;
    float heart_rate; /* a minute */
} edge_track;

/* Marks as usable the sound ECG beats, and those that look like them. `usable` says on entry
 * which are sound. */
void edge_breathing_choose(const float *measures, size_t count, size_t width, bool *usable);

/* Copies the usable beats, and returns their number. An interval is kept only after another. */
size_t edge_breathing_keep(const float *ages, const float *measures, size_t count, size_t width,
                           const bool *usable, float *kept_ages, float *kept_measures);

/* Whether the beats are so even that breathing would show in them. */
bool edge_breathing_is_calm(const edge_track *track);

/* Writes, for each measure, the logarithm of its depth in the last EDGE_BREATHING_PAUSE_S at rates
 * below `fastest`; NaN where too few beats have it. False if the beats do not cover that time. */
bool edge_breathing_depths(const edge_track *track, float fastest, float *depths);

/* Writes width + EDGE_BREATHING_OWN_ROWS rows of values from 0 to 1, a column a rate. */
void edge_breathing_own_rows(const edge_track *track, float *rows);

/* `evidence` starts with those rows of two carriers, and gets EDGE_BREATHING_SHARED_ROWS more. */
void edge_breathing_shared_rows(float *evidence, size_t first_width, size_t second_width,
                                float heart_rate);

typedef struct {
    float rate;       /* a minute: the middle of the likeliest cluster, never a mean of two */
    float confidence; /* that the truth is within 2 a minute of it, or 12% */
    float slow, fast, any;
} edge_breathing_estimate;

/* From a probability for each rate. `slow` and `fast` sum those beyond the two limits. */
edge_breathing_estimate edge_breathing_read(const float *belief, float slow, float fast);

/* chest.c: breaths in a chest-impedance wave of at most EDGE_BREATHING_MOST_SLOW samples. */

/* Writes the samples at which breaths crest, and returns their number. */
size_t edge_chest_crests(const float *wave, size_t count, int *crests);

/* The mean correlation of each breath, `length` samples long, with the mean of the others.
 * NaN if there are no breaths or no samples. */
float edge_chest_likeness(const float *wave, size_t count, const int *crests, size_t breaths,
                          float length);

#endif
