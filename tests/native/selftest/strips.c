#include "checks.h"
#include "strip.h"

/* Of run_strips on hostile and on clean input. They follow the encoder as well as the format. */
static const uint32_t STRIP_DIGESTS[] = {770785847u, 1629929369u};

/* Decodes a copy of exactly this size in both modes. Returns a digest of what was well formed. */
static uint32_t decode_strip(void *work, const uint8_t *data, size_t size, uint32_t sum) {
    uint8_t *copy = memcpy(allocate(size, 1), data, size);
    size_t count = edge_strip_count(copy, size);
    float *ecg = allocate(count + !count, sizeof(float));
    if (edge_strip_decode(work, edge_strip_trained, copy, size, ecg))
        sum = digest(sum, ecg, count * sizeof(float));
    if (edge_strip_decode_whole(copy, size, ecg)) sum = digest(sum, ecg, count * sizeof(float));
    free(copy);
    free(ecg);
    return sum;
}

/* Pieces of the signal at many budgets, then damaged. Returns a digest of strips and samples. */
static uint32_t run_strips(const float *in) {
    void *work = allocate(edge_strip_work_size(), 1);
    uint32_t sum = 0;
    for (size_t round = 0; round < 16; round++) {
        bool whole = round % 4 == 3;
        size_t count = round < 6 ? 1 + 5 * round : 1 + next_random() % 900;
        size_t room = 24 + next_random() % (1 + count / 2) + (whole ? 6 * count : 0);
        const float *piece = in + next_random() % (COUNT - count);
        float *ecg = allocate(count, sizeof(float));
        uint8_t *data = allocate(room, 1);
        for (size_t i = 0; i < count; i++) {
            ecg[i] = whole ? fminf(floorf(1000 * fabsf(piece[i])), 1 << 23) : piece[i];
            if (!(fabsf(piece[i]) < 1e30f)) ecg[i] = NAN;
        }
        size_t size =
            whole ? edge_strip_encode_whole(ecg, count, data, room)
                  : edge_strip_encode(work, edge_strip_trained, ecg, count, data, room, NULL);
        require(size > 0 && size <= room, "a strip within its room");
        require(decode_strip(work, data, size, sum) != sum, "a strip that decodes");
        sum = decode_strip(work, data, size, digest(sum, data, size));
        for (int damage = 0; damage < 8; damage++) {
            size_t at = next_random() % (damage % 2 && size > 8 ? 8 : size);
            data[at] = (uint8_t)next_random();
            sum = decode_strip(work, data, damage % 3 ? size : 1 + next_random() % size, sum);
        }
        free(ecg);
        free(data);
    }
    free(work);
    return sum;
}

void check_strips(const float *signal, bool clean) {
    require(run_strips(signal) == STRIP_DIGESTS[clean], "the same strips on every processor");
}
