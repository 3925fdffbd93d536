/* Series of beat-by-beat measures: how they swing, and at which breathing rates.
 *
 * A series has a row for each of `count` beats, oldest first, and `width` columns. `ages` are the
 * beats' ages in seconds. Beats keep their own uneven times: nothing is interpolated. */
#ifndef EDGE_SERIES_H
#define EDGE_SERIES_H

#include <stddef.h>

enum {
    EDGE_SERIES_MOST_BEATS = 320,
    EDGE_SERIES_MOST_COLUMNS = 12,
    EDGE_SERIES_FIRST_RATE = 3, /* a minute; the others follow in steps of 1 */
    EDGE_SERIES_RATES = 72
};

/* The median of the finite values in each column; 0 if there are none. */
void edge_series_medians(const float *values, size_t count, size_t width, float *medians);

/* Each column without its level, its drift and its outliers. A missing value becomes 0. */
void edge_series_swings(const float *ages, const float *values, size_t count, size_t width,
                        float *swings);

/* The cosine of each rate's phase at this age, and then the sine of each. */
void edge_series_tones(float age, float *tones);

/* For each column, its `power`, and in a row of `shares` how much of that a tone at each rate
 * would explain. A swing near the column's `least` counts for little. Under 4 beats give zeros. */
void edge_series_spectra(const float *ages, const float *swings, size_t count, size_t width,
                         const float *least, float *shares, float *power);

/* The cubic mean of `width` rows of shares: high where a few are sure, and where many agree. */
void edge_series_pool(const float *shares, size_t width, float *pooled);

#endif
