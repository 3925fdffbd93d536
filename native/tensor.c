#include "tensor.h"

#include "quick.h"

EDGE_WIDE void edge_quantise(const float *restrict values, size_t count, float scale,
                             int zero_point, int lowest, uint8_t *restrict bytes) {
    const float low = (float)(lowest - zero_point), high = low + 255;
    for (size_t i = 0; i < count; i++) {
        const float steps = values[i] / scale, known = steps == steps ? steps : 0;
        bytes[i] = (uint8_t)((int32_t)quick_round(clamp(known, low, high)) + zero_point);
    }
}

EDGE_WIDE void edge_dequantise(const uint8_t *restrict bytes, size_t count, float scale,
                               int zero_point, int lowest, float *restrict values) {
    for (size_t i = 0; i < count; i++)
        values[i] = (float)((uint8_t)(bytes[i] - lowest) + lowest - zero_point) * scale;
}

/* A logit that is NaN or infinite gives NaN, so that it cannot pass for an answer. */
EDGE_WIDE void edge_softmax(const float *restrict logits, size_t rows, size_t classes, size_t steps,
                            float *restrict chances) {
    const size_t size = classes * steps;
    for (size_t first = 0; first < rows * size; first += size) {
        const float *in = logits + first;
        float *out = chances + first;
        for (size_t step = 0; step < steps; step++) {
            float top = -INFINITY;
            for (size_t at = step; at < size; at += steps) top = larger(in[at], top);
            for (size_t at = step; at < size; at += steps) out[at] = in[at] - top;
        }
        for (size_t at = 0; at < size; at++)
            out[at] = out[at] == out[at] ? quick_exp(out[at]) : out[at];
        for (size_t step = 0; step < steps; step++) {
            float sum = 0;
            for (size_t at = step; at < size; at += steps) sum += out[at];
            for (size_t at = step; at < size; at += steps) out[at] /= sum;
        }
    }
}
