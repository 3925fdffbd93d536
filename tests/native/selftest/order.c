#include "order.h"

#include "checks.h"

static int ascending(const void *first, const void *second) {
    const float a = *(const float *)first, b = *(const float *)second;
    return (a > b) - (a < b);
}

/* With NaN among the values, only that the kernels end and stay within their buffer. */
static void check_size(size_t count, size_t width, input_kind kind) {
    const bool ordered = kind != LOST && kind != MIXED;
    float *rows = input(count * width, kind), *column = output(count), *sorted = output(count);
    for (size_t row = 0; row < count; row++) column[row] = sorted[row] = rows[row * width];
    if (ordered) qsort(sorted, count, sizeof *sorted, ascending);
    for (size_t quarters = 0; quarters <= 4; quarters++) {
        const size_t rank = (count - 1) * quarters / 4;
        const float value = edge_select(column, count, rank);
        require(!ordered || value == sorted[rank], "the value at its rank");
    }
    edge_sort_columns(rows, count, width);
    for (size_t row = 0; ordered && row < count; row++)
        require(rows[row * width] == sorted[row], "the first column's own values");
    for (size_t i = width; ordered && i < count * width; i++)
        require(rows[i - width] <= rows[i], "ascending columns");
    release();
}

void check_order(input_kind kind) {
    edge_sort_columns(output(0), 0, 3);
    for (size_t count = 1; count <= 34; count++) check_size(count, 1 + count % 11, kind);
    check_size(511, 1, kind);
    check_size(512, 9, kind);
}
