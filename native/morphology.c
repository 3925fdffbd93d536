#include "morphology.h"

#include "quick.h"

enum { HALF_QRS = 10, FIRST = -28, LAST = 54, INTERPOLATION_TAPS = 8, MAX_OFFSET = 5 };

static float ratio(float above, float below) { return below > 0 ? above / below : 0; }

/* The centre of gravity of the squared slope, under a smooth window that follows it. */
static float find_centre(const float *peak) {
    float centre = 0;
    for (int round = 0; round < 3; round++) {
        float total = 0, moment = 0;
        for (int i = -HALF_QRS - MAX_OFFSET; i <= HALF_QRS + MAX_OFFSET; i++) {
            float away = ((float)i - centre) / 9, taper = away * away < 1 ? 1 - away * away : 0;
            float slope = peak[i + 1] - peak[i - 1], weight = taper * taper * slope * slope;
            total += weight;
            moment += weight * (float)i;
        }
        centre = fmaxf(-MAX_OFFSET, fminf(MAX_OFFSET, ratio(moment, total)));
    }
    return centre;
}

/* At 125 Hz, where a QRS falls between the samples changes them more than breathing does. */
static void align(const float *peak, float centre, float *aligned) {
    int whole = (int)floorf(centre);
    float taps[INTERPOLATION_TAPS], total = 0;
    for (int k = 0; k < INTERPOLATION_TAPS; k++) {
        float away = (float)(k - 3 + whole) - centre, taper = 1 - away * away / 20;
        float sinc = fabsf(away) < 1e-6f ? 1 : sinf(EDGE_PI * away) / (EDGE_PI * away);
        total += taps[k] = sinc * taper * taper;
    }
    for (int i = FIRST; i <= LAST; i++) {
        float sum = 0;
        for (int k = 0; k < INTERPOLATION_TAPS; k++) sum += taps[k] * peak[i + whole + k - 3];
        aligned[i] = sum / total;
    }
}

static void measure_qrs(const float *beat, edge_morphology *shape) {
    const float count = 2 * HALF_QRS;
    float start = mean_of(beat - HALF_QRS, 3);
    float drift = (mean_of(beat + HALF_QRS - 2, 3) - start) / (count - 2);
    float sum = 0, squares = 0, cubes = 0, slope_squares = 0, slope_cubes = 0;
    for (int i = -HALF_QRS; i < HALF_QRS; i++) {
        float value = beat[i] - start - drift * (float)(i + HALF_QRS - 1);
        float slope = beat[i + 1] - beat[i] - drift;
        sum += value;
        squares += value * value;
        cubes += value * value * value;
        slope_squares += slope * slope;
        slope_cubes += slope * slope * slope;
    }
    shape->size = sqrtf(squares / count);
    shape->steepness = sqrtf(ratio(slope_squares, squares));
    shape->area = ratio(sum / count, shape->size);
    shape->balance = ratio(cubes, squares * shape->size);
    shape->lean = ratio(slope_cubes, slope_squares * sqrtf(slope_squares / count));
}

static float roughness_of(const float *wave, int first, int stop) {
    float squares = 0;
    for (int i = first; i + 3 < stop; i++) {
        float third_difference = wave[i + 3] - 3 * (wave[i + 2] - wave[i + 1]) - wave[i];
        squares += third_difference * third_difference;
    }
    return sqrtf(squares / (float)(stop - first - 3));
}

edge_morphology edge_measure_beat(const float *wave) {
    const float *peak = wave + EDGE_MORPHOLOGY_BEFORE;
    float aligned[LAST - FIRST + 1], *beat = aligned - FIRST;
    edge_morphology shape;
    shape.offset = find_centre(peak);
    align(peak, shape.offset, beat);
    measure_qrs(beat, &shape);
    shape.baseline = mean_of(beat - 16, 8);
    shape.mean = mean_of(beat - 25, 65);
    shape.p_wave = spread_of(beat - 27, 19);
    shape.t_wave = mean_of(beat + 20, 20) - mean_of(beat + 8, 6);
    shape.muscle = roughness_of(peak, 12, LAST);
    return shape;
}
