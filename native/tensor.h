/* Into and out of the int8 networks. */
#ifndef EDGE_TENSOR_H
#define EDGE_TENSOR_H

#include <stddef.h>
#include <stdint.h>

/* Rounds value / scale + zero_point to bytes, which start from `lowest`: -128 for int8 and 0 for
 * uint8. What is out of range is clipped, and NaN counts as 0. */
void edge_quantise(const float *values, size_t count, float scale, int zero_point, int lowest,
                   uint8_t *bytes);

/* The values that such bytes stand for. */
void edge_dequantise(const uint8_t *bytes, size_t count, float scale, int zero_point, int lowest,
                     float *values);

/* Along the middle axis of an array of `rows` by `classes` by `steps`. */
void edge_softmax(const float *logits, size_t rows, size_t classes, size_t steps, float *chances);

#endif
