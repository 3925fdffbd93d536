#include "checks.h"
#include "tensor.h"

static void check_steps(size_t count, float scale, int zero_point, int lowest, input_kind kind) {
    const float *values = input(count, kind);
    uint8_t *bytes = borrow(count, 1);
    float *back = output(count);
    edge_quantise(values, count, scale, zero_point, lowest, bytes);
    edge_dequantise(bytes, count, scale, zero_point, lowest, back);
    for (size_t i = 0; i < count; i++) {
        const float steps = isnan(values[i]) ? 0 : rintf(values[i] / scale);
        const float low = (float)(lowest - zero_point);
        require(back[i] == fminf(fmaxf(steps, low), low + 255) * scale, "the nearest step");
    }
    release();
}

static void check_softmax(size_t rows, size_t classes, size_t steps, input_kind kind) {
    const size_t size = rows * classes * steps;
    const float *logits = input(size, kind);
    float *chances = output(size);
    edge_softmax(logits, rows, classes, steps, chances);
    for (size_t group = 0; classes && group < rows * steps; group++) {
        const size_t first = group / steps * classes * steps + group % steps;
        float sum = 0;
        bool finite = true, lost = false;
        for (size_t at = first; at < first + classes * steps; at += steps) {
            sum += chances[at];
            finite &= isfinite(logits[at]) != 0;
            lost |= !(logits[at] < INFINITY);
        }
        require(!finite || fabsf(sum - 1) < 1e-5f, "chances that sum to 1");
        require(!lost || isnan(sum), "no answer from a lost logit");
    }
    share(chances, size);
    release();
}

void check_tensors(input_kind kind) {
    const float scales[] = {1e-38f, 0.004f, 3e38f};
    const size_t counts[] = {0, 1, 31, 97};
    for (size_t k = 0; k < LENGTH(scales) * LENGTH(counts); k++)
        for (int lowest = -128; lowest <= 0; lowest += 128)
            for (int zero_point = lowest; zero_point < lowest + 256; zero_point += 85)
                check_steps(counts[k % 4], scales[k / 4], zero_point, lowest, kind);
    const size_t shapes[][3] = {{0, 3, 1}, {2, 0, 2}, {2, 3, 0}, {1, 1, 1}, {3, 72, 1}, {2, 5, 33}};
    for (size_t k = 0; k < LENGTH(shapes); k++)
        check_softmax(shapes[k][0], shapes[k][1], shapes[k][2], kind);
}
