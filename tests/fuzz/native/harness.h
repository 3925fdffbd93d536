/* What the C targets share. Each tells whether the code under test took its input. */
#ifndef FUZZ_HARNESS_H
#define FUZZ_HARNESS_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(holds) \
    ((holds) ? (void)0 : (fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #holds), abort()))

/* Buffers have their exact size and are on the heap, so that ASan sees one byte too far. */
#define NEW(type, count) ((type *)malloc((count) * sizeof(type)))
void *copy_of(const void *data, size_t size);

typedef struct {
    float *at;
    size_t count;
    uint32_t setting; /* 24 bits, for the target to use */
} fuzz_signal;

/* Equal, or both NaN. */
bool same_floats(const float *one, const float *other, size_t count);
bool all_finite(const float *values, size_t count);
uint32_t next_random(uint32_t *state);

bool fuzz_decode(const uint8_t *data, size_t size);
bool fuzz_decode_whole(const uint8_t *data, size_t size);
bool fuzz_encode(fuzz_signal signal);
bool fuzz_encode_whole(fuzz_signal signal);
bool fuzz_streams(fuzz_signal signal);
bool fuzz_windows(fuzz_signal signal);

#endif
