#include "damage.h"

#include "checks.h"

enum { REACH = EDGE_MEND_REACH, ROWS = 2 };

static void check_mending(size_t count, input_kind kind) {
    const size_t length = count + 2 * REACH;
    float *in = input(ROWS * length, kind), *out = output(ROWS * count);
    for (size_t row = 0; kind == CLEAN && count > 0 && row < ROWS; row++)
        in[row * length + REACH + count - 1] = 1000;
    edge_mend(in, ROWS, count, true, out);
    require(written(out, ROWS * count), "every sample");
    if (kind == CLEAN) {
        require(within(out, ROWS * count, -100, 100), "no spike in either row");
        share(out, ROWS * count);
    }
    release();
}

static void check_stillness(void) {
    enum { MARKS = 5 };
    const int32_t limits[ROWS] = {3, INT32_MAX};
    int32_t runs[ROWS] = {2, INT32_MAX - 2};
    bool *marks = borrow(ROWS * MARKS, sizeof *marks);
    const bool wanted[ROWS * MARKS] = {1, 0, 0, 0, 1, 0, 1, 1, 1, 1};
    for (int i = 0; i < ROWS * MARKS; i++) marks[i] = i != 1;
    edge_still_too_long(marks, ROWS, MARKS, limits, runs);
    require(memcmp(marks, wanted, sizeof wanted) == 0, "runs that restart, and never overflow");
}

void check_damage(input_kind kind) {
    const size_t counts[] = {0, 1, 31, 32, 33, 500};
    for (size_t k = 0; k < LENGTH(counts); k++) check_mending(counts[k], kind);
    check_stillness();
}
