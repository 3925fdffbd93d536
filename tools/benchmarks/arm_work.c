/* `arm_work KERNEL SECONDS` calls one kernel as often as the engine does for one casualty.
 * Standard input holds `given`. Taps are zero where their values do not change the work. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "beat.h"
#include "breathing.h"
#include "filter.h"
#include "morphology.h"
#include "pulse.h"
#include "quality.h"
#include "resample.h"
#include "rhythm.h"
#include "strip.h"
#include "tensor.h"

enum { SECOND = EDGE_SECOND, SAMPLES = 120 * SECOND, BEATS = 150, MINUTE = BEATS / 2 };

static struct {
    float band[EDGE_QRS_BAND_TAPS], smooth[EDGE_QRS_SMOOTH_TAPS], ecg[SAMPLES], ppg[SAMPLES];
    float peaks[BEATS];
} given;
static float zeros[1 << 14], out[1 << 14], room[1 << 14];
static edge_qrs_beat found[SECOND];
static edge_path path;

/* Each takes the number of its call. */

static void resample(int n) {
    edge_resampler resampler = {path, zeros, 48, 25, 25, 72, 0};
    size_t consumed;
    edge_resample(&resampler, given.ecg + n, 360 + 48, out, SECOND, &consumed);
}

static void filter(int n) {
    static edge_filter state;
    if (!n) edge_filter_init(&state, path, zeros, 0.004);
    edge_filter_process(&state, given.ecg + n / 4 * SECOND, out, SECOND);
}

static void qrs(int n) {
    static edge_qrs state;
    int64_t doubts[SECOND];
    if (!n) edge_qrs_init(&state, path, given.band, given.smooth);
    edge_qrs_scan(&state, given.ecg + n * SECOND, SECOND, found, &(edge_qrs_doubts){doubts, 0});
}

static void window(int n) {
    edge_qrs_peak peaks[EDGE_QRS_QUEUE];
    edge_qrs_window(path, given.band, given.ecg, SAMPLES, n * SECOND, NULL, 0, out);
    edge_qrs_pick(given.ecg + n * SECOND, 178, 335, peaks);
}

static void pulse(int n) {
    static edge_pulse state;
    if (!n) edge_pulse_init(&state);
    edge_pulse_process(&state, given.ppg + n * SECOND, SECOND, found);
}

static void beat(int n) {
    static edge_beat_describer describer;
    static edge_shape_memory shapes[2];
    const float *peak = given.ecg + (int)given.peaks[n + 1];
    if (!n) edge_beat_describer_init(&describer);
    edge_beat_describe(&describer, peak - EDGE_BEAT_BEFORE, 0.8 + 0.01 * (n % 7), 0.8, out, room);
    edge_measure_beat(peak - EDGE_MORPHOLOGY_BEFORE);
    for (int k = 0; k < 2; k++) edge_shape_likeness(shapes + k, peak - EDGE_SHAPE_LENGTH / 2);
}

static void waveform(int n) {
    const float *second = given.ecg + n * SECOND;
    for (int k = 0; k < 3; k++) edge_summarise(second, SECOND);
    edge_find_loud_swings(second, SECOND, 0.1f);
    edge_level(second);
    edge_level_and_slope(second, 1, 512, out);
    if (n % 2) return;
    edge_hum(second);
    edge_shifted_units(second, out);
    edge_best_match(out, second);
}

static void breathing(int n) {
    float ages[MINUTE];
    int crests[EDGE_BREATHING_MOST_SLOW];
    for (int k = 0; k < MINUTE; k++) ages[k] = 0.8f * (float)(MINUTE - k);
    for (size_t width = 6; width <= 11; width += 5) { /* of the pulse, and of the ECG */
        const edge_track track = {ages, given.ecg + n, MINUTE, width, zeros, given.ppg, 160, 75};
        edge_breathing_own_rows(&track, out);
        for (int k = 0; k <= n % 2; k++) edge_breathing_depths(&track, 40, room);
    }
    edge_breathing_shared_rows(out, 11, 6, 75);
    edge_breathing_read(out, 11, 29);
    edge_chest_likeness(given.ppg, 160, crests, edge_chest_crests(given.ppg, 160, crests), 20);
}

static void rhythm(int n) {
    edge_rhythm_beat beats[37];
    for (int k = 0; k < 37; k++)
        beats[k] = (edge_rhythm_beat){given.peaks[k], 0.8f, 0.99f, 0, 0.95f, 8, -1};
    edge_rhythm_evidence(given.ecg, 30 * SECOND, beats, 37, zeros, room, out, out + 300);
}

static void tensor(int n) {
    edge_quantise(given.ecg, 4300, 0.02f, 0, -128, (uint8_t *)room);
    edge_dequantise((uint8_t *)room, 600, 0.02f, 0, -128, out);
    edge_softmax(out, 1, 5, 32, room);
}

static void strip(int n) {
    static void *work;
    if (!n) work = malloc(edge_strip_work_size());
    const float *ecg = given.ecg + n * 10 * SECOND;
    edge_strip_encode(work, edge_strip_trained, ecg, 10 * SECOND, (uint8_t *)room, 200, NULL);
}

static const struct {
    const char *name;
    void (*call)(int);
    int calls; /* in 20 s */
} KERNELS[] = {
    {"resample", resample, 20}, {"filter", filter, 80},       {"qrs", qrs, 20},
    {"window", window, 20},     {"pulse", pulse, 20},         {"beat", beat, 25},
    {"waveform", waveform, 20}, {"breathing", breathing, 10}, {"rhythm", rhythm, 2},
    {"tensor", tensor, 20},     {"strip", strip, 2},
};

int main(int argc, char **argv) {
    if (argc != 3 || !fread(&given, sizeof given, 1, stdin)) return 1;
    path = edge_best_path();
    for (size_t k = 0; k < sizeof KERNELS / sizeof *KERNELS; k++) {
        if (strcmp(KERNELS[k].name, argv[1])) continue;
        for (int n = 0, calls = KERNELS[k].calls * atoi(argv[2]) / 20; n < calls; n++)
            KERNELS[k].call(n);
        return 0;
    }
    return 1;
}
