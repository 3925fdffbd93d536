/* Runs every kernel on clean and on hostile input. Each must give the same bytes on the scalar
 * path in one block as on the best path in uneven blocks. Prints the path, and the beats found. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "filter.h"
#include "morphology.h"
#include "pulse.h"
#include "qrs.h"
#include "quality.h"
#include "resample.h"
#include "series.h"
#include "strip.h"

enum { COUNT = 125 * 120, PERIOD = 101, RESAMPLER_TAPS = 16, PHASES = 5 };

/* Of run_strips on hostile and on clean input. They follow the encoder as well as the format. */
static const uint32_t STRIP_DIGESTS[] = {770785847u, 1629929369u};

static uint32_t seed = 1;

static uint32_t next_random(void) { return (seed = seed * 1664525u + 1013904223u) >> 8; }

static float noise(void) { return (float)next_random() / (1 << 23) - 1; }

static void require(bool holds, const char *what) {
    if (holds) return;
    fprintf(stderr, "failed: %s\n", what);
    exit(1);
}

/* Of exactly this size, so that the sanitizer sees any access past the end. */
static void *allocate(size_t count, size_t size) {
    void *memory = calloc(count, size);
    require(memory != NULL, "allocation");
    return memory;
}

static size_t next_block(size_t done, bool uneven) {
    size_t block = uneven ? next_random() % 700 : COUNT;
    return block < COUNT - done ? block : COUNT - done;
}

static void make_heartbeats(float *signal) {
    for (int i = 0; i < COUNT; i++) {
        int from_peak = abs(i % PERIOD - 50);
        signal[i] = (from_peak < 5 ? 1 - (float)from_peak / 5 : 0) + 0.02f * noise();
    }
}

static void make_hostile(float *signal) {
    const float values[] = {NAN, INFINITY, -INFINITY, 3e38f, -9e11f, 1e-40f, 0};
    make_heartbeats(signal);
    for (int i = 0; i < COUNT / 2; i++) signal[i] = noise() * (i % 2000 < 1000 ? 9e11f : 1e-20f);
    for (int burst = 0; burst < 60; burst++) {
        size_t start = next_random() % (COUNT - 400), length = next_random() % (burst % 3 ? 4 : 400);
        for (size_t i = start; i <= start + length; i++) signal[i] = values[burst % 7];
    }
}

/* A triangle that sums to 1; with `band`, less its mean. */
static void make_taps(float *taps, int count, int half_width, bool band) {
    for (int i = 0; i < count; i++) {
        int height = half_width - abs(i - count / 2);
        taps[i] = (float)(height > 0 ? height : 0) / (float)(half_width * half_width);
        if (band) taps[i] -= 1 / (float)count;
    }
}

static size_t run_filter(edge_path path, bool uneven, const float *in, void *out) {
    edge_filter filter;
    float taps[EDGE_FILTER_TAPS];
    make_taps(taps, EDGE_FILTER_TAPS, 3, false);
    edge_filter_init(&filter, path, taps, 0.004);
    for (size_t done = 0, block; done < COUNT; done += block)
        edge_filter_process(&filter, in + done, (float *)out + done, block = next_block(done, uneven));
    for (size_t i = 0; i < COUNT; i++) require(isfinite(((float *)out)[i]), "finite filter output");
    return COUNT * sizeof(float);
}

static size_t run_resampler(edge_path path, bool uneven, const float *in, void *out) {
    float table[PHASES * RESAMPLER_TAPS];
    for (int i = 0; i < PHASES; i++) make_taps(table + i * RESAMPLER_TAPS, RESAMPLER_TAPS, 3 + i, false);
    edge_resampler resampler = {path, table, RESAMPLER_TAPS, PHASES, 25, 72, 0};
    size_t made = 0, start = 0, consumed;
    for (size_t given = 0; given < COUNT; start += consumed) {
        given += next_block(given, uneven);
        made += edge_resample(&resampler, in + start, given - start, (float *)out + made, COUNT, &consumed);
    }
    return made * sizeof(float);
}

static size_t run_qrs(edge_path path, bool uneven, const float *in, void *out) {
    edge_qrs *qrs = allocate(1, sizeof *qrs);
    float band[EDGE_QRS_BAND_TAPS], smooth[EDGE_QRS_SMOOTH_TAPS];
    make_taps(band, EDGE_QRS_BAND_TAPS, 3, true);
    make_taps(smooth, EDGE_QRS_SMOOTH_TAPS, 6, false);
    edge_qrs_init(qrs, path, band, smooth);
    size_t total = 0;
    for (size_t done = 0, block; done < COUNT; done += block) {
        block = next_block(done, uneven);
        edge_qrs_beat *beats = allocate(edge_qrs_capacity(block), sizeof *beats);
        int64_t settled = edge_qrs_settled(qrs);
        size_t found = edge_qrs_process(qrs, in + done, block, beats);
        for (size_t i = 0; i < found; i++) {
            require(beats[i].index >= settled, "no beat before the settled point");
            ((int64_t *)out)[total++] = beats[i].index;
        }
        free(beats);
    }
    free(qrs);
    return total * sizeof(int64_t);
}

static size_t run_pulse(edge_path path, bool uneven, const float *in, void *out) {
    float *filtered = allocate(COUNT, sizeof(float));
    run_filter(path, uneven, in, filtered);
    edge_pulse pulse;
    edge_pulse_init(&pulse);
    size_t total = 0;
    for (size_t done = 0, block; done < COUNT; done += block) {
        block = next_block(done, uneven);
        edge_qrs_beat *pulses = allocate(edge_qrs_capacity(block), sizeof *pulses);
        size_t found = edge_pulse_process(&pulse, filtered + done, block, pulses);
        for (size_t i = 0; i < found; i++) ((int64_t *)out)[total++] = pulses[i].index;
        free(pulses);
    }
    free(filtered);
    return total * sizeof(int64_t);
}

static void run_beat_measures(const float *in) {
    enum { WIDTH = EDGE_MORPHOLOGY_BEFORE + EDGE_MORPHOLOGY_AFTER };
    float *filtered = allocate(COUNT, sizeof(float)), *wave = allocate(WIDTH, sizeof(float));
    run_filter(EDGE_PATH_SCALAR, false, in, filtered);
    edge_shape_memory memory;
    memset(&memory, 0, sizeof memory);
    for (size_t start = 0; start + WIDTH < COUNT; start += 37) {
        memcpy(wave, filtered + start, WIDTH * sizeof(float));
        require(fabsf(edge_measure_beat(wave).offset) <= 5, "a centre near the peak");
        float likeness = edge_shape_likeness(&memory, wave + WIDTH - (EDGE_SHAPE_LENGTH + 3));
        require(likeness >= 0 && likeness < 1.001f, "likeness from 0 to 1");
        require(edge_summarise(in + start, WIDTH).lost <= WIDTH, "a count of lost samples");
    }
    free(filtered);
    free(wave);
}

static uint32_t digest(uint32_t sum, const void *bytes, size_t size) {
    for (size_t i = 0; i < size; i++) sum = (sum ^ ((const uint8_t *)bytes)[i]) * 16777619u;
    return sum;
}

/* Decodes a copy of exactly this size in both modes. Returns a digest of what was well formed. */
static uint32_t decode_strip(void *work, const uint8_t *data, size_t size, uint32_t sum) {
    uint8_t *copy = memcpy(allocate(size, 1), data, size);
    size_t count = edge_strip_count(copy, size);
    float *ecg = allocate(count + !count, sizeof(float));
    if (edge_strip_decode(work, edge_strip_trained, copy, size, ecg))
        sum = digest(sum, ecg, count * sizeof(float));
    if (edge_strip_decode_whole(copy, size, ecg)) sum = digest(sum, ecg, count * sizeof(float));
    free(copy);
    free(ecg);
    return sum;
}

/* Pieces of the signal at many budgets, then damaged. Returns a digest of strips and samples. */
static uint32_t run_strips(const float *in) {
    void *work = allocate(edge_strip_work_size(), 1);
    uint32_t sum = 0;
    for (size_t round = 0; round < 16; round++) {
        bool whole = round % 4 == 3;
        size_t count = round < 6 ? 1 + 5 * round : 1 + next_random() % 900;
        size_t room = 24 + next_random() % (1 + count / 2) + (whole ? 6 * count : 0);
        const float *piece = in + next_random() % (COUNT - count);
        float *ecg = allocate(count, sizeof(float));
        uint8_t *data = allocate(room, 1);
        for (size_t i = 0; i < count; i++) {
            ecg[i] = whole ? fminf(floorf(1000 * fabsf(piece[i])), 1 << 23) : piece[i];
            if (!(fabsf(piece[i]) < 1e30f)) ecg[i] = NAN;
        }
        size_t size = whole ? edge_strip_encode_whole(ecg, count, data, room)
                            : edge_strip_encode(work, edge_strip_trained, ecg, count, data, room, NULL);
        require(size > 0 && size <= room, "a strip within its room");
        require(decode_strip(work, data, size, sum) != sum, "a strip that decodes");
        sum = decode_strip(work, data, size, digest(sum, data, size));
        for (int damage = 0; damage < 8; damage++) {
            size_t at = next_random() % (damage % 2 && size > 8 ? 8 : size);
            data[at] = (uint8_t)next_random();
            sum = decode_strip(work, data, damage % 3 ? size : 1 + next_random() % size, sum);
        }
        free(ecg);
        free(data);
    }
    free(work);
    return sum;
}

static void run_series(const float *in) {
    enum { WIDTH = EDGE_SERIES_MOST_COLUMNS, MOST = EDGE_SERIES_MOST_BEATS };
    float ages[MOST], least[WIDTH] = {0}, power[WIDTH], pooled[EDGE_SERIES_RATES];
    float *swings = allocate(MOST * WIDTH, sizeof(float));
    float *shares = allocate(WIDTH * EDGE_SERIES_RATES, sizeof(float));
    for (size_t beat = 0; beat < MOST; beat++) ages[beat] = 0.2f * (float)(MOST - beat);
    for (size_t count = 0; count <= MOST; count += count < 5 ? 1 : 63) {
        edge_series_swings(ages, in + 30 * count, count, WIDTH, swings);
        edge_series_spectra(ages, swings, count, WIDTH, least, shares, power);
        edge_series_pool(shares, WIDTH, pooled);
        for (size_t k = 0; k < EDGE_SERIES_RATES; k++) require(pooled[k] <= 1, "shares of 1 at most");
    }
    free(swings);
    free(shares);
}

int main(void) {
    size_t (*const kernels[])(edge_path, bool, const float *, void *) = {run_filter, run_resampler,
                                                                         run_pulse, run_qrs};
    float *signal = allocate(COUNT, sizeof(float));
    int64_t *plain = allocate(COUNT, sizeof(float)), *fast = allocate(COUNT, sizeof(float));
    size_t bytes = 0;
    for (int clean = 0; clean < 2; clean++) {
        seed = 1;
        (clean ? make_heartbeats : make_hostile)(signal);
        run_beat_measures(signal);
        run_series(signal);
        require(run_strips(signal) == STRIP_DIGESTS[clean], "the same strips on every processor");
        for (size_t k = 0; k < 4; k++) {
            bytes = kernels[k](EDGE_PATH_SCALAR, false, signal, plain);
            require(bytes > 0, "some output");
            require(kernels[k](edge_best_path(), true, signal, fast) == bytes, "equal lengths");
            require(memcmp(plain, fast, bytes) == 0, "equal bytes");
        }
    }
    printf("%s\n", (const char *[]){"scalar", "AVX2", "NEON"}[edge_best_path()]);
    for (size_t i = 0; i < bytes / sizeof(int64_t); i++) printf("%ld\n", (long)plain[i]);
    free(signal);
    free(plain);
    free(fast);
    return 0;
}
