/* The strip codec: any bytes into its decoders, and all that strip.h allows into its encoders. */
#include <math.h>
#include <string.h>

#include "harness.h"
#include "strip.h"

/* It may have any content, and all ones are NaN, which would show in whatever they reached. */
static void *dirty_work(void) {
    static void *work;
    if (!work) work = malloc(edge_strip_work_size());
    return memset(work, 0xFF, edge_strip_work_size());
}

bool fuzz_decode(const uint8_t *data, size_t size) {
    size_t count = edge_strip_count(data, size);
    CHECK(count <= EDGE_STRIP_LONGEST);
    float *ecg = NEW(float, count);
    bool taken = edge_strip_decode(dirty_work(), edge_strip_trained, data, size, ecg);
    for (size_t i = 0; taken && i < count; i++) CHECK(!isinf(ecg[i]));
    free(ecg);
    return taken;
}

static bool comes_back_whole(const float *numbers, size_t count, size_t room) {
    uint8_t *out = NEW(uint8_t, room);
    size_t size = edge_strip_encode_whole(numbers, count, out, room);
    CHECK(size <= room);
    if (size) {
        float *back = NEW(float, count);
        CHECK(edge_strip_count(out, size) == count);
        CHECK(edge_strip_decode_whole(out, size, back) && same_floats(back, numbers, count));
        free(back);
    }
    free(out);
    return size > 0;
}

bool fuzz_decode_whole(const uint8_t *data, size_t size) {
    size_t count = edge_strip_count(data, size);
    float *numbers = NEW(float, count);
    bool taken = edge_strip_decode_whole(data, size, numbers);
    if (taken) CHECK(comes_back_whole(numbers, count, size + 8));
    free(numbers);
    return taken;
}

static size_t room_of(fuzz_signal signal) { return signal.setting % 65536; }

bool fuzz_encode(fuzz_signal signal) {
    for (size_t i = 0; i < signal.count; i++)
        if (!(fabsf(signal.at[i]) <= 1e32f)) signal.at[i] = NAN;
    uint8_t *out = NEW(uint8_t, room_of(signal));
    size_t size = edge_strip_encode(dirty_work(), edge_strip_trained, signal.at, signal.count, out,
                                    room_of(signal), NULL);
    CHECK(size <= room_of(signal));
    if (size) {
        float *back = NEW(float, signal.count);
        CHECK(edge_strip_count(out, size) == signal.count);
        CHECK(edge_strip_decode(dirty_work(), edge_strip_trained, out, size, back));
        for (size_t i = 0; i < signal.count; i++)
            CHECK(!isfinite(back[i]) == !!isnan(signal.at[i]));
        free(back);
    }
    free(out);
    return size > 0;
}

bool fuzz_encode_whole(fuzz_signal signal) {
    for (size_t i = 0; i < signal.count; i++)
        if (!isnan(signal.at[i])) signal.at[i] = fminf(floorf(fabsf(signal.at[i]) * 200), 1 << 23);
    return comes_back_whole(signal.at, signal.count, room_of(signal));
}
