/* Measures of whether a signal holds a heart. */
#ifndef EDGE_QUALITY_H
#define EDGE_QUALITY_H

#include <stddef.h>
#include <stdint.h>

enum { EDGE_SHAPE_LENGTH = 40, EDGE_SHAPE_MEMORY = 12 };

/* The latest beats' shapes. All zero is an empty memory. */
typedef struct {
    float slopes[EDGE_SHAPE_MEMORY][EDGE_SHAPE_LENGTH];
    float powers[EDGE_SHAPE_MEMORY];
    uint32_t next;
} edge_shape_memory;

/* How well a beat repeats a remembered one, in shape and size: 1 exactly, 0 not at all. A heart
 * repeats itself, if in several shapes; noise does not. `wave` holds EDGE_SHAPE_LENGTH + 3 samples
 * centred on the beat, which is then remembered. */
float edge_shape_likeness(edge_shape_memory *memory, const float *wave);

typedef struct {
    size_t lost;         /* samples that are not finite */
    size_t longest_flat; /* the longest run of one value */
    float low, high;     /* of the finite samples */
} edge_block_summary;

edge_block_summary edge_summarise(const float *signal, size_t count);

#endif
