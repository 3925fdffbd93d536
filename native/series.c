#include "series.h"

#include <math.h>
#include <string.h>

enum { BEATS = EDGE_SERIES_MOST_BEATS, COLUMNS = EDGE_SERIES_MOST_COLUMNS };
enum { RATES = EDGE_SERIES_RATES, LANES = 8, FEWEST_BEATS = 4 };

#define PI 3.14159265f
#define DRIFT_S 5.0f /* width of the mean that is taken out; 4 a minute keeps nine tenths */
#define DRIFT_REACH_S (5 * DRIFT_S)

/* The value that would be at `rank` if these were sorted. It reorders them. */
static float select_rank(float *values, int count, int rank) {
    int low = 0, high = count - 1;
    while (low < high) {
        const float pivot = values[rank];
        int left = low, right = high;
        while (left <= right) {
            while (values[left] < pivot) left++;
            while (values[right] > pivot) right--;
            if (left <= right) {
                const float kept = values[left];
                values[left++] = values[right];
                values[right--] = kept;
            }
        }
        if (right < rank) low = left;
        if (rank < left) high = right;
    }
    return values[rank];
}

void edge_series_medians(const float *values, size_t count, size_t width, float *medians) {
    float finite[BEATS];
    for (size_t column = 0; column < width; column++) {
        int found = 0;
        for (size_t beat = 0; beat < count; beat++) {
            const float value = values[beat * width + column];
            if (isfinite(value)) finite[found++] = value;
        }
        medians[column] = found ? select_rank(finite, found, found / 2) : 0;
    }
}

/* Limits each column to so many times the upper quartile of its sizes. */
static void clip_outliers(float *centred, size_t count, size_t width, float times_usual) {
    float sizes[BEATS];
    for (size_t column = 0; column < width; column++) {
        for (size_t beat = 0; beat < count; beat++) sizes[beat] = fabsf(centred[beat * width + column]);
        const float limit = times_usual * select_rank(sizes, (int)count, (int)count * 3 / 4);
        for (size_t beat = 0; beat < count; beat++) {
            float *value = &centred[beat * width + column];
            *value = *value > limit ? limit : *value < -limit ? -limit : *value;
        }
    }
}

/* `own` holds each beat's values and then 1 for each that is known; `near` their weighted sums. */
static void sum_neighbours(const float *ages, size_t count, float own[][2 * COLUMNS],
                           float near[][2 * COLUMNS]) {
    memcpy(near, own, count * sizeof own[0]);
    for (size_t one = 0; one < count; one++) {
        for (size_t other = one + 1; other < count; other++) {
            const float apart = ages[one] - ages[other];
            if (apart > DRIFT_REACH_S) break;
            const float weight = expf(-apart * apart / (2 * DRIFT_S * DRIFT_S));
            for (size_t k = 0; k < 2 * COLUMNS; k++) near[one][k] += weight * own[other][k];
            for (size_t k = 0; k < 2 * COLUMNS; k++) near[other][k] += weight * own[one][k];
        }
    }
}

void edge_series_swings(const float *ages, const float *values, size_t count, size_t width,
                        float *swings) {
    float medians[COLUMNS], own[BEATS][2 * COLUMNS], near[BEATS][2 * COLUMNS];
    if (!count) return;
    edge_series_medians(values, count, width, medians);
    memset(own, 0, count * sizeof own[0]);
    for (size_t beat = 0, at = 0; beat < count; beat++) {
        for (size_t column = 0; column < width; column++, at++) {
            const float centred = values[at] - medians[column];
            own[beat][COLUMNS + column] = isfinite(centred) ? 1 : 0;
            swings[at] = isfinite(centred) ? centred : 0;
        }
    }
    clip_outliers(swings, count, width, 6);
    for (size_t beat = 0; beat < count; beat++) {
        memcpy(own[beat], swings + beat * width, width * sizeof *swings);
    }
    sum_neighbours(ages, count, own, near);
    for (size_t beat = 0, at = 0; beat < count; beat++) {
        for (size_t column = 0; column < width; column++, at++) {
            const float drift = near[beat][column] / (near[beat][COLUMNS + column] + 1e-3f);
            const float swing = (swings[at] - drift) * own[beat][COLUMNS + column];
            swings[at] = isfinite(swing) ? swing : 0;
        }
    }
    clip_outliers(swings, count, width, 2);
}

/* Each rate's phase at this age, by turning on from the rates before it. */
static void tones_at(float age, float *restrict cosines, float *restrict sines) {
    const float step = 2 * PI / 60 * age;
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
        taper[beat] = sqrtf(fabsf(sinf(PI * (ages[beat] - newest + 0.5f) / span)));
        sum += taper[beat];
    }
    for (size_t beat = 0; beat < count; beat++) taper[beat] /= sum;
}

void edge_series_spectra(const float *ages, const float *swings, size_t count, size_t width,
                         const float *least, float *shares, float *power) {
    float taper[BEATS], means[COLUMNS] = {0}, tones[2 * RATES], sums[COLUMNS][2 * RATES] = {{0}};
    memset(power, 0, width * sizeof *power);
    memset(shares, 0, width * RATES * sizeof *shares);
    if (count < FEWEST_BEATS) return;
    make_taper(ages, count, taper);
    for (size_t beat = 0, at = 0; beat < count; beat++) {
        for (size_t column = 0; column < width; column++) means[column] += taper[beat] * swings[at++];
    }
    for (size_t beat = 0, at = 0; beat < count; beat++) {
        tones_at(ages[beat], tones, tones + RATES);
        for (size_t column = 0; column < width; column++) {
            const float value = swings[at++] - means[column], tapered = taper[beat] * value;
            power[column] += tapered * value;
            for (size_t k = 0; k < 2 * RATES; k++) sums[column][k] += tapered * tones[k];
        }
    }
    for (size_t column = 0; column < width; column++) {
        const float whole = power[column] + least[column] * least[column] + 1e-30f;
        for (size_t k = 0; k < RATES; k++) {
            const float real = sums[column][k], imaginary = sums[column][RATES + k];
            const float share = 2 * (real * real + imaginary * imaginary) / whole;
            shares[column * RATES + k] = share < 1 ? share : share >= 1 ? 1 : 0; /* NaN gives 0 */
        }
    }
}

void edge_series_pool(const float *shares, size_t width, float *pooled) {
    for (size_t k = 0; k < RATES; k++) {
        float sum = 0;
        for (size_t column = 0; column < width; column++) {
            const float share = shares[column * RATES + k];
            sum += share * share * share;
        }
        pooled[k] = cbrtf(sum / (float)width);
    }
}
