#include "series.h"

#include <stdbool.h>

#include "order.h"
#include "quick.h"

enum { BEATS = EDGE_SERIES_MOST_BEATS, COLUMNS = EDGE_SERIES_MOST_COLUMNS };
enum { RATES = EDGE_SERIES_RATES, LANES = 8, FEWEST_BEATS = 4 };

#define DRIFT_S 5.0f /* width of the mean that is taken out; 4 a minute keeps nine tenths */
#define DRIFT_REACH_S (5 * DRIFT_S)

void edge_series_medians(const float *values, size_t count, size_t width, float *medians) {
    float sorted[BEATS * COLUMNS];
    size_t known[COLUMNS] = {0};
    for (size_t beat = 0, at = 0; beat < count; beat++)
        for (size_t column = 0; column < width; column++, at++) {
            const bool finite = fabsf(values[at]) < INFINITY;
            sorted[at] = finite ? values[at] : INFINITY;
            known[column] += finite;
        }
    edge_sort_columns(sorted, count, width);
    for (size_t column = 0; column < width; column++)
        medians[column] = known[column] ? sorted[known[column] / 2 * width + column] : 0;
}

/* Limits each column to so many times the upper quartile of its sizes. */
static void clip_outliers(float *centred, size_t count, size_t width, float times_usual) {
    float sizes[BEATS * COLUMNS];
    for (size_t at = 0; at < count * width; at++) sizes[at] = fabsf(centred[at]);
    edge_sort_columns(sizes, count, width);
    const float *usual = sizes + count * 3 / 4 * width;
    for (size_t beat = 0, at = 0; beat < count; beat++)
        for (size_t column = 0; column < width; column++, at++) {
            const float limit = times_usual * usual[column];
            centred[at] = clamp(centred[at], -limit, limit);
        }
}

/* `own` holds each beat's values and then 1 for each that is known; `near` gets their sums around
 * one beat, weighted by distance. */
static void sum_neighbours(const float *ages, size_t count, float own[][2 * COLUMNS], size_t one,
                           float *restrict near) {
    float weights[BEATS], sums[2 * COLUMNS] = {0};
    size_t first = 0, stop = count;
    while (first < one && ages[first] - ages[one] > DRIFT_REACH_S) first++;
    while (stop > one + 1 && ages[one] - ages[stop - 1] > DRIFT_REACH_S) stop--;
    for (size_t other = first; other < stop; other++) {
        const float apart = ages[one] - ages[other];
        weights[other] = quick_exp(apart * apart * (-1 / (2 * DRIFT_S * DRIFT_S)));
    }
    for (size_t other = first; other < stop; other++)
#pragma GCC unroll 1 /* unrolled first, it would not be vectorised */
        for (size_t k = 0; k < 2 * COLUMNS; k++) sums[k] += weights[other] * own[other][k];
    memcpy(near, sums, sizeof sums);
}

EDGE_WIDE void edge_series_swings(const float *ages, const float *values, size_t count,
                                  size_t width, float *swings) {
    float medians[COLUMNS], own[BEATS][2 * COLUMNS], near[2 * COLUMNS];
    if (!count) return;
    edge_series_medians(values, count, width, medians);
    memset(own, 0, count * sizeof own[0]);
    for (size_t beat = 0, at = 0; beat < count; beat++)
        for (size_t column = 0; column < width; column++, at++) {
            const float centred = values[at] - medians[column];
            own[beat][COLUMNS + column] = isfinite(centred) ? 1.0f : 0.0f;
            swings[at] = isfinite(centred) ? centred : 0;
        }
    clip_outliers(swings, count, width, 6);
    for (size_t beat = 0; beat < count; beat++)
        memcpy(own[beat], swings + beat * width, width * sizeof *swings);
    for (size_t beat = 0, at = 0; beat < count; beat++) {
        sum_neighbours(ages, count, own, beat, near);
        for (size_t column = 0; column < width; column++, at++) {
            const float drift = near[column] / (near[COLUMNS + column] + 1e-3f);
            const float swing = (swings[at] - drift) * own[beat][COLUMNS + column];
            swings[at] = isfinite(swing) ? swing : 0;
        }
    }
    clip_outliers(swings, count, width, 2);
}

/* By turning on from the rates before each. */
void edge_series_tones(float age, float *tones) {
    float *restrict cosines = tones, *restrict sines = tones + RATES;
    const float step = 2 * EDGE_PI / 60 * age;
    const float cos_step = cosf(step), sin_step = sinf(step);
    float c[LANES + 1] = {1}, s[LANES + 1] = {0};
    for (size_t k = 0; k < LANES; k++) {
        c[k + 1] = c[k] * cos_step - s[k] * sin_step;
        s[k + 1] = s[k] * cos_step + c[k] * sin_step;
    }
    for (size_t k = 0; k < LANES; k++) {
        cosines[k] = c[k] * c[EDGE_SERIES_FIRST_RATE] - s[k] * s[EDGE_SERIES_FIRST_RATE];
        sines[k] = s[k] * c[EDGE_SERIES_FIRST_RATE] + c[k] * s[EDGE_SERIES_FIRST_RATE];
    }
    for (size_t k = LANES; k < RATES; k++) {
        cosines[k] = cosines[k - LANES] * c[LANES] - sines[k - LANES] * s[LANES];
        sines[k] = sines[k - LANES] * c[LANES] + cosines[k - LANES] * s[LANES];
    }
}

/* Weights that add up to 1, and fall off towards both ends. */
static void make_taper(const float *ages, size_t count, float *taper) {
    const float newest = ages[count - 1], span = ages[0] - newest + 1;
    float sum = 0;
    for (size_t beat = 0; beat < count; beat++) {
        taper[beat] = sqrtf(fabsf(sinf(EDGE_PI * (ages[beat] - newest + 0.5f) / span)));
        sum += taper[beat];
    }
    for (size_t beat = 0; beat < count; beat++) taper[beat] /= sum;
}

EDGE_WIDE void edge_series_spectra(const float *ages, const float *swings, size_t count,
                                   size_t width, const float *least, float *shares, float *power) {
    float taper[BEATS], means[COLUMNS] = {0}, tones[2 * RATES], sums[COLUMNS][2 * RATES] = {{0}};
    memset(power, 0, width * sizeof *power);
    memset(shares, 0, width * RATES * sizeof *shares);
    if (count < FEWEST_BEATS) return;
    make_taper(ages, count, taper);
    for (size_t beat = 0, at = 0; beat < count; beat++)
        for (size_t column = 0; column < width; column++, at++)
            means[column] += taper[beat] * swings[at];
    for (size_t beat = 0, at = 0; beat < count; beat++) {
        edge_series_tones(ages[beat], tones);
        for (size_t column = 0; column < width; column++) {
            const float value = swings[at++] - means[column], tapered = taper[beat] * value;
            power[column] += tapered * value;
            for (size_t k = 0; k < 2 * RATES; k++) sums[column][k] += tapered * tones[k];
        }
    }
    for (size_t column = 0; column < width; column++) {
        const float whole = power[column] + least[column] * least[column] + EDGE_TINY;
        for (size_t k = 0; k < RATES; k++) {
            const float real = sums[column][k], imaginary = sums[column][RATES + k];
            const float share = 2 * (real * real + imaginary * imaginary) / whole;
            shares[column * RATES + k] = clamp(share, 0, 1);
        }
    }
}

EDGE_WIDE void edge_series_pool(const float *shares, size_t width, float *pooled) {
    float cubes[RATES] = {0};
    for (const float *row = shares; row < shares + width * RATES; row += RATES)
        for (size_t k = 0; k < RATES; k++) cubes[k] += row[k] * row[k] * row[k];
    for (size_t k = 0; k < RATES; k++) {
        const float mean = cubes[k] / (float)width;
        pooled[k] = mean > EDGE_TINY ? smaller(quick_exp(quick_log(mean) / 3), 1) : 0;
    }
}
