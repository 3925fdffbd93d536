#include "breathing.h"
#include "order.h"
#include "quick.h"

enum { MOST = EDGE_BREATHING_MOST_SLOW, POINTS = 17 }; /* at which two breaths are compared */

/* Of the upper quartile of swings (Schäfer and Kratky 2008). */
static const float SMALLEST_SWING = 0.3f;

static float least_swing(const float *wave, size_t count, const int *turns, size_t turn_count) {
    float values[MOST];
    for (size_t k = 1; k < turn_count; k++)
        values[k - 1] = fabsf(wave[turns[k]] - wave[turns[k - 1]]);
    const float swing = edge_select(values, turn_count - 1, (turn_count - 1) * 3 / 4);
    memcpy(values, wave, count * sizeof *wave);
    const float low = edge_select(values, count, count / 10);
    return SMALLEST_SWING * larger(swing, edge_select(values, count, count - 1 - count / 10) - low);
}

size_t edge_chest_crests(const float *wave, size_t count, int *crests) {
    int turns[MOST], extreme_at = 0;
    size_t turn_count = 0, found = 0;
    for (int i = 1; i + 1 < (int)count; i++)
        if ((wave[i] > wave[i - 1]) != (wave[i + 1] > wave[i])) turns[turn_count++] = i;
    if (turn_count < 3) return 0;
    const float least = least_swing(wave, count, turns, turn_count);
    turns[turn_count++] = (int)count - 1;
    bool rising = false;
    for (size_t k = 0; k < turn_count; k++) {
        const float level = wave[turns[k]], extreme = wave[extreme_at];
        if ((level > extreme) != rising) {
            if (!(fabsf(level - extreme) > least)) continue;
            if (rising) crests[found++] = extreme_at;
            rising = !rising;
        }
        extreme_at = turns[k];
    }
    return found;
}

static void cut_breath(const float *wave, size_t count, int crest, float length, double *breath) {
    double mean = 0;
    for (int i = 0; i < POINTS; i++) {
        const float phase = (float)i / (POINTS - 1) - 0.5f;
        mean += breath[i] = value_at(wave, count, (float)crest + length * phase);
    }
    for (int i = 0; i < POINTS; i++) breath[i] -= mean / POINTS;
}

float edge_chest_likeness(const float *wave, size_t count, const int *crests, size_t breaths,
                          float length) {
    if (!count) return NAN;
    double all[POINTS] = {0}, breath[POINTS], sum = 0;
    for (size_t k = 0; k < breaths; k++) {
        cut_breath(wave, count, crests[k], length, breath);
        for (int i = 0; i < POINTS; i++) all[i] += breath[i];
    }
    for (size_t k = 0; k < breaths; k++) {
        double shared = 0, own = 0, others = 0;
        cut_breath(wave, count, crests[k], length, breath);
        for (int i = 0; i < POINTS; i++) {
            const double rest = all[i] - breath[i];
            shared += breath[i] * rest;
            own += breath[i] * breath[i];
            others += rest * rest;
        }
        sum += shared / (sqrt(own * others) + EDGE_TINY);
    }
    return (float)(sum / (double)breaths);
}
