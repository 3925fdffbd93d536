/* The ECG strip codec, less its first and last byte. docs/reference/strips.md describes the format.
 *
 * A decoder must repeat the encoder's predictions to the last bit. They therefore use only
 * operations that IEEE 754 defines exactly, in a fixed order, and any change to their arithmetic
 * or to the model is a new version of the format. */
#ifndef EDGE_STRIP_H
#define EDGE_STRIP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    EDGE_STRIP_LONGEST = 37500, /* samples: five minutes */
    EDGE_STRIP_BANDS = 5,
    EDGE_STRIP_FEATURES = 20,
    EDGE_STRIP_HIDDEN = 24,
    EDGE_STRIP_GUESSES = 11,
    EDGE_STRIP_OUTPUTS = 12, /* a weight for each guess, then log2 of the error to expect */
    EDGE_STRIP_SPREADS = 32,
    EDGE_STRIP_RUNGS = 12,
    EDGE_STRIP_WEIGHT_UNIT = 1024
};

typedef struct {
    /* A network for each band. A layer's last row is its bias. */
    int16_t hidden[EDGE_STRIP_BANDS][21][EDGE_STRIP_HIDDEN];
    int16_t output[EDGE_STRIP_BANDS][25][EDGE_STRIP_OUTPUTS];
    /* The chance, in 65536, that a magnitude which has reached a rung goes beyond it. */
    uint16_t climb[EDGE_STRIP_SPREADS][EDGE_STRIP_RUNGS];
} edge_strip_model;

/* What the encoder saw at one coefficient, for training. */
typedef struct {
    int32_t band, spread, rung;
    float target, features[EDGE_STRIP_FEATURES], guesses[EDGE_STRIP_GUESSES];
} edge_strip_example;

extern const edge_strip_model *const edge_strip_trained;

/* Bytes of `work` that the calls below need: aligned as by malloc, with any content. */
size_t edge_strip_work_size(void);

/* Codes 1 to EDGE_STRIP_LONGEST samples, each NaN or within 1e32, as finely as `room` allows.
 * Returns the bytes written, or 0 if nothing fits. `examples` is NULL, or has `count` places. */
size_t edge_strip_encode(void *work, const edge_strip_model *model, const float *ecg, size_t count,
                         uint8_t *out, size_t room, edge_strip_example *examples);

/* The same for NaN and whole numbers from 0 to 2^23, which come back exactly. */
size_t edge_strip_encode_whole(const float *numbers, size_t count, uint8_t *out, size_t room);

/* The number of samples that either kind of data claims to hold; 0 if that is out of range. */
size_t edge_strip_count(const uint8_t *data, size_t size);

/* Each writes edge_strip_count() samples, and tells whether the data was well formed. */
bool edge_strip_decode(void *work, const edge_strip_model *model, const uint8_t *data, size_t size,
                       float *ecg);
bool edge_strip_decode_whole(const uint8_t *data, size_t size, float *numbers);

#endif
