/* What the checks share: repeatable input, and buffers that show a stray access. */
#ifndef SELFTEST_HARNESS_H
#define SELFTEST_HARNESS_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define LENGTH(array) (sizeof(array) / sizeof *(array))

enum { COUNT = 125 * 120, PERIOD = 101 }; /* samples of a signal, and from beat to beat */

typedef enum {
    CLEAN,
    NOISE,
    FLAT,
    TINY,
    LARGE, /* what the filters may still let through */
    LARGEST,
    LOST,
    INFINITE,
    MIXED, /* clean, with each of the above here and there */
    KINDS
} input_kind;

void restart_random(void);
uint32_t next_random(void);
float noise(void); /* from -1 to 1 */

void require(bool holds, const char *what);

/* Names the input in what `require` prints. */
void now_trying(const char *what, int variant);

/* Of exactly this size, so that the sanitizer sees any access past the end. */
void *allocate(size_t count, size_t size);

/* Such a buffer, that lasts until `release`. */
void *borrow(size_t count, size_t size);
void release(void);

/* Borrowed heartbeats, with peaks at 50 and every PERIOD after, spoilt in this way. */
float *input(size_t count, input_kind kind);
void spoil(float *values, size_t count, input_kind kind);

/* Borrowed, and marked so that `written` can tell whether a kernel has left any value out. */
float *output(size_t count);
bool written(const float *values, size_t count);

/* False for NaN. */
bool within(const float *values, size_t count, float low, float high);

uint32_t digest(uint32_t sum, const void *bytes, size_t size);

/* Adds to `shared_digest` results that must be the same on every processor. */
void share(const float *values, size_t count);
extern uint32_t shared_digest;

void make_heartbeats(float *signal, size_t count);
void make_hostile(float *signal); /* of COUNT samples */

/* A triangle that sums to 1; with `band`, less its mean. */
void make_taps(float *taps, int count, int half_width, bool band);

#endif
