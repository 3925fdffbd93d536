/* Takes inputs from a pipe, each after its length, and answers each with a byte. */
#define _XOPEN_SOURCE 700
#include "harness.h"

#include <math.h>
#include <string.h>
#include <sys/time.h>

enum { SETTING_BYTES = 3, STRETCH_BYTES = 8, LONGEST_STRETCH = 1024, MOST_SAMPLES = 4096 };

void *copy_of(const void *data, size_t size) { return memcpy(malloc(size), data, size); }

bool same_floats(const float *one, const float *other, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (one[i] != other[i] && !(isnan(one[i]) && isnan(other[i]))) return false;
    return true;
}

bool all_finite(const float *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i])) return false;
    return true;
}

uint32_t next_random(uint32_t *state) { return (*state = *state * 1664525 + 1013904223) >> 8; }

static float shape_at(uint8_t shape, size_t period, size_t at, uint32_t *chance) {
    float from_peak = (float)(at % period) - 8;
    switch (shape % 5) {
    case 0: return 1;
    case 1: return expf(-from_peak * from_peak / 4);
    case 2: return (float)next_random(chance) / (1 << 23) - 1;
    case 3: return (float)at / LONGEST_STRETCH;
    default: return at / period % 2 ? -1 : 1;
    }
}

/* Random floats would hold no beat. So a signal is stretches, each a shape (level, beats, noise,
 * ramp or zigzag), a period, a length of two bytes, and any float at all as its size. */
static fuzz_signal read_signal(const uint8_t *data, size_t size) {
    static float samples[MOST_SAMPLES];
    size_t count = 0;
    uint32_t chance = 1;
    for (size_t at = SETTING_BYTES; at + STRETCH_BYTES <= size; at += STRETCH_BYTES) {
        size_t length = (data[at + 2] + 256u * data[at + 3]) % LONGEST_STRETCH;
        float scale;
        memcpy(&scale, data + at + 4, sizeof scale);
        for (size_t i = 0; i < length && count < MOST_SAMPLES; i++)
            samples[count++] = scale * shape_at(data[at], data[at + 1] + 1u, i, &chance);
    }
    uint32_t setting = data[0] + 256u * data[1] + 65536u * data[2];
    return (fuzz_signal){copy_of(samples, count * sizeof(float)), count, setting};
}

/* The first byte chooses the target. */
static bool fuzz_one(const uint8_t *data, size_t size) {
    static bool (*const of_signals[])(fuzz_signal) = {fuzz_encode, fuzz_encode_whole, fuzz_streams,
                                                      fuzz_windows};
    if (!size) return false;
    int target = data[0] % 6;
    if (target < 2) return (target ? fuzz_decode_whole : fuzz_decode)(data + 1, size - 1);
    if (size <= SETTING_BYTES) return false;
    fuzz_signal signal = read_signal(data + 1, size - 1);
    bool taken = signal.count && of_signals[target - 2](signal);
    free(signal.at);
    return taken;
}

int main(void) {
    const struct itimerval most_cpu = {.it_value = {.tv_sec = 10}}; /* then the signal kills */
    for (uint32_t size; fread(&size, sizeof size, 1, stdin) == 1;) {
        uint8_t *data = malloc(size);
        CHECK(fread(data, 1, size, stdin) == size);
        setitimer(ITIMER_PROF, &most_cpu, NULL);
        putchar(fuzz_one(data, size));
        fflush(stdout);
        free(data);
    }
    return 0;
}
