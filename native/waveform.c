#include "waveform.h"

#include "order.h"
#include "quick.h"

enum { LAG = EDGE_SWING_LAG, WIDTH = EDGE_QRS_WIDTH };

void edge_swings(const float *wave, size_t count, float *swings) {
    for (size_t i = 0; i < count; i++) swings[i] = fabsf(wave[i + LAG] - wave[i]);
}

edge_loud_swings edge_find_loud_swings(const float *wave, size_t count, float limit) {
    edge_loud_swings loud = {-1, -1, 0};
    for (int i = 0; i < (int)count; i++) {
        const float swing = fabsf(wave[i + LAG] - wave[i]);
        loud.largest = larger(swing, loud.largest);
        if (swing > limit) {
            if (loud.first < 0) loud.first = i;
            loud.last = i;
        }
    }
    return loud;
}

float edge_level(const float *second) {
    float values[EDGE_SECOND];
    for (size_t i = 0; i < EDGE_SECOND; i++) values[i] = smaller(second[i], INFINITY);
    const float level = edge_select(values, EDGE_SECOND, EDGE_SECOND / 2);
    return isfinite(level) ? level : NAN;
}

/* The fourth difference has a gain of 13 at 50 Hz and of 16 at 60 Hz. */
float edge_hum(const float *second) {
    enum { COUNT = EDGE_SECOND - 4 };
    float bends[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        const double first = second[i], middle = second[i + 2];
        const double bend = first - 4 * ((double)second[i + 1] + second[i + 3]) + 6 * middle;
        bends[i] = smaller((float)fabs(bend + second[i + 4]), INFINITY);
    }
    const float usual = edge_select(bends, COUNT, COUNT / 2);
    return isfinite(usual) ? usual / 10 : 0;
}

EDGE_WIDE void edge_shifted_units(const float *restrict wave, float *restrict units) {
    for (size_t shift = 0; shift < EDGE_QRS_SHIFTS; shift++) {
        float *unit = units + shift * WIDTH;
        const float mean = mean_of(wave + shift, WIDTH);
        for (size_t i = 0; i < WIDTH; i++) unit[i] = wave[shift + i] - mean;
        const float length = sqrtf(sum_of_products(unit, unit, WIDTH) + EDGE_TINY);
        for (size_t i = 0; i < WIDTH; i++) unit[i] /= length;
    }
}

EDGE_WIDE edge_match edge_best_match(const float *units, const float *shape) {
    edge_match best = {EDGE_QRS_SLACK, -INFINITY};
    for (int shift = 0; shift < EDGE_QRS_SHIFTS; shift++) {
        const float product = sum_of_products(units + shift * WIDTH, shape, WIDTH);
        if (product > best.product) best = (edge_match){shift, product};
    }
    return best;
}

static void compand(float *row, size_t length) {
    float lanes[8] = {0};
    for (size_t i = 0; i < length; i += 8)
        for (size_t j = 0; j < 8; j++) lanes[j] += fabsf(row[i + j]);
    const float gain = 1 / (8 * mean_of(lanes, 8) / (float)length + EDGE_TINY);
    for (size_t i = 0; i < length; i++) row[i] = quick_asinh(gain * row[i]);
}

EDGE_WIDE void edge_level_and_slope(const float *restrict windows, size_t count, size_t length,
                                    float *restrict rows) {
    for (size_t k = 0; k < count; k++) {
        const float *window = windows + k * length;
        float *level = rows + 2 * k * length, *slope = level + length;
        memcpy(level, window, length * sizeof *level);
        slope[0] = 0;
        for (size_t i = 1; i < length; i++) slope[i] = window[i] - window[i - 1];
        compand(level, length);
        compand(slope, length);
    }
}
