#include "order.h"

#include <stdbool.h>

#include "quick.h"

/* Moves to the front what is below the pivot or, with `ties`, not above it; returns how many. */
static inline size_t partition(float *values, size_t count, float pivot, bool ties) {
    size_t front = 0;
    for (size_t i = 0; i < count; i++) {
        const float value = values[i];
        values[i] = values[front];
        values[front] = value;
        front += (size_t)(ties ? !(value > pivot) : value < pivot);
    }
    return front;
}

float edge_select(float *values, size_t count, size_t rank) {
    for (;;) {
        const float pivot = values[count / 2];
        size_t front = partition(values, count, pivot, false);
        if (rank < front) {
            count = front;
            continue;
        }
        if (front == 0 && rank < (front = partition(values, count, pivot, true))) return pivot;
        values += front;
        count -= front;
        rank -= front;
    }
}

static inline void order_rows(float *restrict low, float *restrict high, size_t width) {
    for (size_t k = 0; k < width; k++) {
        const float a = low[k], b = high[k];
        low[k] = smaller(a, b);
        high[k] = larger(b, a);
    }
}

/* Batcher's merge exchange: the same comparisons for any data, so columns share them. */
EDGE_WIDE void edge_sort_columns(float *rows, size_t count, size_t width) {
    size_t top = 1;
    while (2 * top < count) top *= 2;
    for (size_t bit = top; bit > 0; bit /= 2) {
        size_t apart = bit, first = 0;
        for (size_t next = top; next >= bit; apart = next - bit, first = bit, next /= 2)
            for (size_t start = first; start + apart < count; start += 2 * bit) {
                const size_t left = count - apart - start, run = left < bit ? left : bit;
                order_rows(rows + start * width, rows + (start + apart) * width, run * width);
            }
    }
}
