/* The way into and out of the network that reviews beats. */
#include "checks.h"
#include "qrs.h"

enum { WINDOW = EDGE_QRS_WINDOW, SIZE = EDGE_QRS_CHANNELS * WINDOW, MARGIN = EDGE_QRS_REFRACTORY };

static void check_window(size_t count, int64_t start, size_t hint_count, input_kind kind) {
    float *taps = output(EDGE_QRS_WINDOW_TAPS), *plain = output(SIZE), *fast = output(SIZE);
    const float *ecg = input(count, kind);
    int64_t *hints = borrow(hint_count, sizeof *hints);
    for (size_t k = 0; k < hint_count; k++) hints[k] = start + 149 * (int64_t)k;
    make_taps(taps, EDGE_QRS_WINDOW_TAPS, 2, false);
    edge_qrs_window(EDGE_PATH_SCALAR, taps, ecg, count, start, hints, hint_count, plain);
    edge_qrs_window(edge_best_path(), taps, ecg, count, start, hints, hint_count, fast);
    require(within(plain, SIZE, -6.001f, 6.001f), "a window under its ceiling");
    require(memcmp(plain, fast, SIZE * sizeof *fast) == 0, "the same window on each path");
    share(plain, SIZE);
    release();
}

static size_t check_picking(const float *logits, int32_t first, int32_t stop) {
    edge_qrs_peak *peaks = borrow(EDGE_QRS_QUEUE, sizeof *peaks);
    const size_t found = edge_qrs_pick(logits, first, stop, peaks);
    for (size_t k = 0; k < found; k++) {
        require(peaks[k].at >= first - 3 && peaks[k].at < stop + 3, "a peak near the span");
        require(within(&peaks[k].confidence, 1, 0, 1), "a confidence from 0 to 1");
    }
    return found;
}

void check_windows(input_kind kind) {
    const int64_t starts[] = {-((int64_t)1 << 40), -WINDOW, -5, 12, 300, (int64_t)1 << 32};
    const size_t counts[] = {0, 1, WINDOW + 24};
    for (size_t k = 0; k < LENGTH(starts) * LENGTH(counts); k++)
        check_window(counts[k % 3], starts[k / 3], k % 5, kind);
    float *logits = input(WINDOW, kind);
    check_picking(logits, MARGIN, WINDOW - MARGIN);
    require(check_picking(logits, MARGIN, MARGIN) == 0, "no peak in no span");
    /* As many peaks as there can be, with this kind of value between them. */
    for (int at = MARGIN; at < WINDOW; at += 21) logits[at] = 9;
    const size_t found = check_picking(logits, MARGIN, WINDOW - MARGIN);
    require(kind != CLEAN || found == 20, "every peak");
}
