#include "harness.h"

#include <stdio.h>

static const float UNWRITTEN = -12345.678f;

static uint32_t seed = 1;
static const char *trying = "";
static int trying_variant;
static void *borrowed[32];
static size_t borrowed_count;

uint32_t shared_digest;

void restart_random(void) { seed = 1; }

uint32_t next_random(void) { return (seed = seed * 1664525u + 1013904223u) >> 8; }

float noise(void) { return (float)next_random() / (1 << 23) - 1; }

void now_trying(const char *what, int variant) {
    trying = what;
    trying_variant = variant;
}

void require(bool holds, const char *what) {
    if (holds) return;
    fprintf(stderr, "failed: %s (%s %d)\n", what, trying, trying_variant);
    exit(1);
}

void *allocate(size_t count, size_t size) {
    void *memory = calloc(count, size);
    require(memory != NULL, "allocation");
    return memory;
}

void *borrow(size_t count, size_t size) {
    require(borrowed_count < LENGTH(borrowed), "a place for a borrowed buffer");
    return borrowed[borrowed_count++] = allocate(count, size);
}

void release(void) {
    while (borrowed_count) free(borrowed[--borrowed_count]);
}

static float spoilt(float value, input_kind kind) {
    switch (kind) {
        case NOISE: return noise();
        case FLAT: return 0;
        case TINY: return value * 1e-40f;
        case LARGE: return noise() * 9e11f;
        case LARGEST: return noise() * 3.4e38f;
        case LOST: return NAN;
        case INFINITE: return copysignf(INFINITY, noise());
        case MIXED: return next_random() % 16 ? value : spoilt(value, next_random() % MIXED);
        default: return value;
    }
}

void spoil(float *values, size_t count, input_kind kind) {
    for (size_t i = 0; i < count; i++) values[i] = spoilt(values[i], kind);
}

float *input(size_t count, input_kind kind) {
    float *values = borrow(count, sizeof *values);
    make_heartbeats(values, count);
    spoil(values, count, kind);
    return values;
}

float *output(size_t count) {
    float *values = borrow(count, sizeof *values);
    for (size_t i = 0; i < count; i++) values[i] = UNWRITTEN;
    return values;
}

bool written(const float *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (values[i] == UNWRITTEN) return false;
    return true;
}

bool within(const float *values, size_t count, float low, float high) {
    for (size_t i = 0; i < count; i++)
        if (!(values[i] >= low && values[i] <= high)) return false;
    return written(values, count);
}

uint32_t digest(uint32_t sum, const void *bytes, size_t size) {
    for (size_t i = 0; i < size; i++) sum = (sum ^ ((const uint8_t *)bytes)[i]) * 16777619u;
    return sum;
}

void share(const float *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const float value = isnan(values[i]) ? NAN : values[i]; /* its sign varies by processor */
        shared_digest = digest(shared_digest, &value, sizeof value);
    }
}

void make_heartbeats(float *signal, size_t count) {
    for (size_t i = 0; i < count; i++) {
        int from_peak = abs((int)(i % PERIOD) - 50);
        signal[i] = (from_peak < 5 ? 1 - (float)from_peak / 5 : 0) + 0.02f * noise();
    }
}

void make_hostile(float *signal) {
    const float values[] = {NAN, INFINITY, -INFINITY, 3e38f, -9e11f, 1e-40f, 0};
    make_heartbeats(signal, COUNT);
    for (int i = 0; i < COUNT / 2; i++) signal[i] = noise() * (i % 2000 < 1000 ? 9e11f : 1e-20f);
    for (int burst = 0; burst < 60; burst++) {
        size_t start = next_random() % (COUNT - 400);
        size_t length = next_random() % (burst % 3 ? 4 : 400);
        for (size_t i = start; i <= start + length; i++) signal[i] = values[burst % 7];
    }
}

void make_taps(float *taps, int count, int half_width, bool band) {
    for (int i = 0; i < count; i++) {
        int height = half_width - abs(i - count / 2);
        taps[i] = (float)(height > 0 ? height : 0) / (float)(half_width * half_width);
        if (band) taps[i] -= 1 / (float)count;
    }
}
