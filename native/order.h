/* Ranks and sorting without branches on the data, which a processor could not foresee.
 * NaN ends up anywhere, but does no harm. */
#ifndef EDGE_ORDER_H
#define EDGE_ORDER_H

#include <stddef.h>

/* The value that would be at `rank`, below `count`, if these were sorted. It reorders them. */
float edge_select(float *values, size_t count, size_t rank);

/* Sorts each column of `count` rows, ascending. */
void edge_sort_columns(float *rows, size_t count, size_t width);

#endif
