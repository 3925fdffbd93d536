#include "qrs_shape.h"

#include "quick.h"

enum {
    REACH = EDGE_QRS_REACH,
    FLANK = 5, /* samples from a peak to the points that it is measured against */
    SPAN = REACH + FLANK
};

EDGE_WIDE void edge_qrs_measure_shape(const float *ecg, edge_qrs_candidate *candidate) {
    float smoothed[2 * SPAN + 2], *wave = smoothed + SPAN;
    /* Zeros near 50 and 60 Hz keep mains from moving the peak. */
    for (int i = -SPAN; i <= SPAN + 1; i++)
        wave[i] = 0.38f * ecg[i] + 0.25f * (ecg[i - 1] + ecg[i + 1]) +
                  0.06f * (ecg[i - 2] + ecg[i + 2]);
    float turns[2 * REACH + 1], steps[2 * REACH + 1], ends = wave[-SPAN] + wave[SPAN];
    for (int i = -REACH; i <= REACH; i++) {
        turns[REACH + i] = wave[i] - 0.25f * (wave[i - FLANK] + wave[i + FLANK] + ends);
        steps[REACH + i] = fabsf(wave[i + 1] - wave[i]);
    }
    float up = 0, down = 0, slope = 0;
    int crest = 0, trough = 0;
    for (int i = -REACH; i <= REACH; i++) {
        float turn = turns[REACH + i];
        /* By arithmetic, since a branch here would often be mispredicted. */
        crest += (i - crest) & -(turn > up);
        trough += (i - trough) & -(-turn > down);
        up = larger(turn, up);
        down = larger(-turn, down);
        slope = larger(steps[REACH + i], slope);
    }
    candidate->crest = candidate->index + crest;
    candidate->trough = candidate->index + trough;
    candidate->upright = up + down > 0 ? (up - down) / (up + down) : 0;
    candidate->slope = slope;
}

/* From beyond the reach of a resampler's ringing. */
static bool is_flat(const float *ecg, int direction) {
    for (int i = 12; i < 20; i++)
        if (ecg[direction * i] != ecg[direction * 20]) return false;
    return true;
}

bool edge_qrs_is_edge_of_gap(const float *ecg) {
    if (!is_flat(ecg, -1) && !is_flat(ecg, 1)) return false;
    /* Unlike a QRS, a step does not come back. */
    float swing = 0;
    for (int i = -3; i <= 3; i++) swing = larger(swing, fabsf(ecg[i + 1] - ecg[i - 1]));
    float before = ecg[-7] + ecg[-6], after = ecg[6] + ecg[7];
    return 0.5f * fabsf(after - before) > 0.6f * swing &&
           fabsf(ecg[1] - ecg[-1]) > 0.25f * fabsf(after - before);
}

/* The largest fourth difference, which is mostly what lies above 40 Hz. */
static float sharpness(const float *ecg, int count) {
    float lanes[4] = {0};
    for (const float *x = ecg; x < ecg + count; x += 4)
        for (int i = 0; i < 4; i++) {
            float difference = 6 * x[i] - 4 * (x[i - 1] + x[i + 1]) + (x[i - 2] + x[i + 2]);
            lanes[i] = larger(lanes[i], fabsf(difference));
        }
    return larger(larger(lanes[0], lanes[1]), larger(lanes[2], lanes[3]));
}

/* The range of what lies beside the middle, without a resampler's ringing. */
static float swing_beside(const float *ecg) {
    float low = INFINITY, high = -INFINITY;
    for (int i = -6; i <= 16; i++) {
        if (i >= -3 && i <= 3) continue;
        float value = 0.5f * ecg[i] + 0.25f * (ecg[i - 1] + ecg[i + 1]);
        low = value < low ? value : low;
        high = larger(value, high);
    }
    return high - low;
}

bool edge_qrs_is_bare_spike(const float *ecg, float height) {
    float peak = sharpness(ecg - 4, 8);
    if (peak < 8.5f * height) return false;
    bool is_mains = peak < 3 * sharpness(ecg - 18, 8);
    /* A spike on two samples is no sharper than the narrowest QRS, so it has to be barer. */
    return !is_mains && swing_beside(ecg) < (peak > 15 * height ? 1.5f : 0.4f) * height;
}
