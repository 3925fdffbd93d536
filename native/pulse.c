#include "pulse.h"

#include <math.h>
#include <string.h>

#include "qrs_judge.h"

static const float FOLLOW = 1.0f / 500;  /* a memory of 4 s */
static const float INVERTED = -0.35f;    /* skewness at which the signal is turned over */
static const float NEGLIGIBLE = 1e-24f;  /* decaying further would reach slow, subnormal floats */
enum { SETTLING = 375 };                 /* samples before the skewness means anything */

void edge_pulse_init(edge_pulse *pulse) {
    memset(pulse, 0, sizeof *pulse);
    pulse->polarity = 1;
}

float edge_pulse_skewness(const edge_pulse *pulse) {
    return pulse->squares > 0 ? pulse->cubes / sqrtf(pulse->squares) : 0;
}

/* `cubes` is kept divided by `squares`, which keeps it within a float's range at any scale. */
static void follow_asymmetry(edge_pulse *pulse, float slope) {
    float share = FOLLOW * slope * slope, squares = (1 - FOLLOW) * pulse->squares + share;
    pulse->squares = squares > NEGLIGIBLE ? squares : 0;
    if (pulse->squares > 0) pulse->cubes += share / squares * (slope - pulse->cubes);
    if (pulse->count > SETTLING && edge_pulse_skewness(pulse) < INVERTED) {
        pulse->polarity = -pulse->polarity;
        pulse->cubes = -pulse->cubes;
    }
}

static void follow_upstrokes(edge_pulse *pulse, float slope) {
    int64_t at = pulse->count - 1;
    if (pulse->peak_slope > 0 && at - pulse->peak_at >= EDGE_QRS_REFRACTORY) {
        /* The power of 1.5 sets a pulse further apart from its dicrotic wave. */
        float height = pulse->peak_slope * sqrtf(pulse->peak_slope);
        edge_qrs_candidate candidate = {.index = pulse->peak_at, .crest = pulse->peak_at,
                                        .trough = pulse->peak_at, .height = height,
                                        .slope = height};
        if (height > 0) edge_qrs_judge_add(&pulse->judge, candidate);
        pulse->peak_slope = 0;
    }
    float middle = pulse->slopes[1];
    if (middle > pulse->slopes[0] && middle >= slope && middle > pulse->peak_slope) {
        pulse->peak_slope = middle;
        pulse->peak_at = at;
    }
    pulse->slopes[0] = middle;
    pulse->slopes[1] = slope;
}

static int64_t known_until(const edge_pulse *pulse) {
    return pulse->peak_slope > 0 ? pulse->peak_at : pulse->count - 1;
}

size_t edge_pulse_process(edge_pulse *pulse, const float *ppg, size_t count,
                          edge_qrs_beat *pulses) {
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        float slope = pulse->polarity * (ppg[i] - pulse->previous);
        pulse->previous = ppg[i];
        follow_asymmetry(pulse, slope);
        follow_upstrokes(pulse, slope);
        pulse->count++;
        found += edge_qrs_judge_decide(&pulse->judge, known_until(pulse), pulses + found);
    }
    return found;
}

int64_t edge_pulse_settled(const edge_pulse *pulse) {
    return edge_qrs_judge_undecided(&pulse->judge, known_until(pulse));
}
