/* The lossless mode: each number's rise is predicted from the rises before it. */
#include <math.h>

#include "strip_coder.h"

enum { ORDER = 12, HIGHEST = 1 << 23 };

static const float LEARNING = 0.08f;

typedef struct {
    float rises[ORDER], weights[ORDER]; /* latest first */
    float recent_miss, usual_miss;
} predictor;

static float predicted_rise(const predictor *state) {
    float sum = 0;
    for (int i = 0; i < ORDER; i++) sum += state->weights[i] * state->rises[i];
    return edge_clamp(sum, -HIGHEST, HIGHEST);
}

/* Normalised least mean squares, which also learns mains hum. */
static void learn(predictor *state, float rise, float miss) {
    float energy = 1 + miss * miss;
    for (int i = 0; i < ORDER; i++) energy += state->rises[i] * state->rises[i];
    float pull = LEARNING * miss / energy;
    for (int i = 0; i < ORDER; i++) state->weights[i] += pull * state->rises[i];
    memmove(state->rises + 1, state->rises, (ORDER - 1) * sizeof(float));
    state->rises[0] = rise;
    state->recent_miss += (fabsf(miss) + 0.02f - state->recent_miss) / 2;
    state->usual_miss += (fabsf(miss) + 0.02f - state->usual_miss) / 16;
}

/* A writer passes `given`; a reader passes `found`. */
static void code_numbers(edge_coder *coder, const float *given, float *found, size_t count) {
    predictor state = {.weights = {0.5f}, .recent_miss = 16};
    int32_t last = 0;
    edge_code_gaps(coder, given, found, count);
    for (size_t i = 0; i < count && !coder->broken; i++) {
        if (given && coder->at > coder->size) return; /* it cannot fit */
        if (isnan(given ? given[i] : found[i])) continue;
        int32_t expected = last + (int32_t)floorf(predicted_rise(&state) + 0.5f);
        float size = 0.55f * state.recent_miss + 0.3f * state.usual_miss;
        edge_spread spread = edge_spread_of(edge_strip_trained, edge_rough_log2(size));
        int32_t miss = edge_code_residual(coder, spread, given ? (int32_t)given[i] - expected : 0);
        int32_t number = expected + miss;
        if (number < 0 || number > HIGHEST) {
            coder->broken = true;
            return;
        }
        learn(&state, (float)(number - last), (float)miss);
        if (found) found[i] = (float)number;
        last = number;
    }
}

size_t edge_strip_encode_whole(const float *numbers, size_t count, uint8_t *out, size_t room) {
    edge_coder writer = edge_coder_writer(out, room);
    edge_code_count(&writer, count);
    code_numbers(&writer, numbers, NULL, count);
    size_t size = edge_coder_finish(&writer);
    return size <= room ? size : 0;
}

bool edge_strip_decode_whole(const uint8_t *data, size_t size, float *numbers) {
    edge_coder reader = edge_coder_reader(data, size);
    size_t count = edge_code_count(&reader, 0);
    code_numbers(&reader, NULL, numbers, count);
    return count > 0 && edge_coder_ended(&reader);
}
