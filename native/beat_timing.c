#include <math.h>
#include <string.h>

#include "beat_parts.h"

enum { CHANGES = 24, RECENT = 8 };

static void remember(edge_beat_memory *memory, int capacity, double value) {
    if (memory->count == capacity) {
        const size_t kept = (size_t)--memory->count;
        size_t oldest = 0;
        while (memory->in_size[oldest] != memory->in_time[0]) oldest++;
        memmove(memory->in_size + oldest, memory->in_size + oldest + 1,
                (kept - oldest) * sizeof value);
        memmove(memory->in_time, memory->in_time + 1, kept * sizeof value);
    }
    int place = memory->count++;
    memory->in_time[place] = value;
    for (; place > 0 && memory->in_size[place - 1] > value; place--)
        memory->in_size[place] = memory->in_size[place - 1];
    memory->in_size[place] = value;
}

/* 1 is the latest; beyond the oldest, it is the oldest. */
static double back(const edge_beat_memory *memory, int steps) {
    return memory->in_time[steps < memory->count ? memory->count - steps : 0];
}

static double share_between(const edge_beat_memory *memory, double low, double high) {
    int within = 0;
    for (int i = 0; i < memory->count; i++)
        within += (memory->in_size[i] > low) & (memory->in_size[i] <= high);
    return (double)within / memory->count;
}

static double plausible(double seconds, double if_unknown) {
    return seconds > 0 ? fmin(fmax(seconds, 0.15), 3.0) : if_unknown;
}

void edge_beat_rhythm_init(edge_beat_rhythm *rhythm) {
    memset(rhythm, 0, sizeof *rhythm);
    remember(&rhythm->changes, CHANGES, 0.03);
    rhythm->surprise = 0.03;
}

typedef struct {
    double local, longest; /* of the latest few */
    double median;
    double slow; /* still a sinus interval, well into a fast run */
} usual_intervals;

static usual_intervals find_usual(const edge_beat_memory *past) {
    const int recent = past->count < RECENT ? past->count : RECENT;
    usual_intervals usual = {0, 0, past->in_size[past->count / 2],
                             past->in_size[past->count * 7 / 8]};
    for (int steps = recent; steps > 0; steps--) {
        usual.local += back(past, steps);
        usual.longest = fmax(usual.longest, back(past, steps));
    }
    usual.local /= recent;
    return usual;
}

static void write_features(const edge_beat_rhythm *rhythm, usual_intervals usual, double before,
                           double after_s, float *features) {
    const edge_beat_memory *past = &rhythm->intervals, *changes = &rhythm->changes;
    const double wait_s = (double)EDGE_BEAT_LONGEST_WAIT / EDGE_SECOND, median = usual.median;
    const double after = fmin(plausible(after_s, median), wait_s);
    const double unrest = changes->in_size[changes->count / 2] + 0.01;
    const double values[BEAT_TIMING_FEATURES] = {
        3 * log(before / usual.local),
        3 * log(before / median),
        3 * log(before / usual.slow),
        3 * log(before / usual.longest),
        3 * log(before / back(past, 1)),
        3 * log(after / fmin(usual.local, wait_s)),
        3 * log(after / fmin(median, wait_s)),
        3 * log(after / fmin(before, wait_s)),
        3 * log(back(past, 1) / median),
        3 * log(back(past, 2) / median),
        3 * log(usual.local / usual.slow),
        2 * log(before / 0.7),
        log(unrest / 0.05),
        log((changes->in_size[changes->count / 4] + 0.01) / 0.05),
        asinh(log(before / usual.local) / unrest),
        3 * rhythm->jump,
        log(rhythm->surprise / 0.03 + 0.1),
        2 * share_between(past, 0, before),
        2 * share_between(past, 0.95 * median, 1.05 * median),
        2 * share_between(past, 0.95 * before, 1.05 * before),
    };
    for (int i = 0; i < BEAT_TIMING_FEATURES; i++) features[i] = (float)values[i];
}

beat_timing edge_beat_time(edge_beat_rhythm *rhythm, double before_s, double after_s,
                           float *features) {
    edge_beat_memory *past = &rhythm->intervals;
    const bool guessed = past->count == 0;
    if (guessed) remember(past, EDGE_BEAT_INTERVALS, plausible(before_s, plausible(after_s, 0.8)));
    const usual_intervals usual = find_usual(past);
    const double before = plausible(before_s, usual.median), step = log(before / back(past, 1));
    const bool leap = fabs(step) > BEAT_HASTY;
    double repeat = 0.15;
    for (int steps = 1; steps <= 3; steps++)
        repeat = fmin(repeat, fabs(before - back(past, steps)) / before);
    rhythm->leaps = rhythm->leaps << 1 | leap;
    rhythm->jump = 0.99 * rhythm->jump + (leap ? step : 0);
    rhythm->surprise += (repeat - rhythm->surprise) / 16;
    write_features(rhythm, usual, before, after_s, features);
    if (guessed) past->count = 0;
    if (before_s > 0) {
        remember(&rhythm->changes, CHANGES, fabs(step));
        remember(past, EDGE_BEAT_INTERVALS, before);
    }
    const bool abrupt =
        step < -0.08 || rhythm->jump < -BEAT_HASTY || __builtin_popcountll(rhythm->leaps) >= 3;
    return (beat_timing){before, log(fmax(usual.local, usual.median) / before), abrupt};
}
