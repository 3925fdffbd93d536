#include "quality.h"

#include <math.h>
#include <string.h>

float edge_shape_likeness(edge_shape_memory *memory, const float *wave) {
    /* Slopes, since any two slow swings look alike. Tried a sample early and late too, and halfway,
     * since a narrow QRS falls differently between the samples each time. */
    float slope[EDGE_SHAPE_LENGTH + 2], best = 0;
    for (int i = 0; i < EDGE_SHAPE_LENGTH + 2; i++) slope[i] = wave[i + 1] - wave[i];
    for (int half_samples = 0; half_samples <= 4; half_samples++) {
        const float *early = slope + half_samples / 2, *late = slope + (half_samples + 1) / 2;
        float shifted[EDGE_SHAPE_LENGTH], power = 0;
        for (int i = 0; i < EDGE_SHAPE_LENGTH; i++) {
            shifted[i] = 0.5f * (early[i] + late[i]);
            power += shifted[i] * shifted[i];
        }
        for (int known = 0; known < EDGE_SHAPE_MEMORY; known++) {
            float shared = 0, both = power + memory->powers[known];
            for (int i = 0; i < EDGE_SHAPE_LENGTH; i++)
                shared += shifted[i] * memory->slopes[known][i];
            if (2 * shared > best * both) best = 2 * shared / both;
        }
    }
    uint32_t slot = memory->next;
    memory->next = (slot + 1) % EDGE_SHAPE_MEMORY;
    memcpy(memory->slopes[slot], slope + 1, sizeof memory->slopes[slot]);
    memory->powers[slot] = 0;
    for (int i = 1; i <= EDGE_SHAPE_LENGTH; i++) memory->powers[slot] += slope[i] * slope[i];
    return best;
}

edge_block_summary edge_summarise(const float *signal, size_t count) {
    edge_block_summary summary = {0, 0, INFINITY, -INFINITY};
    size_t run = 0;
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(signal[i])) {
            summary.lost++;
            continue;
        }
        run = i > 0 && signal[i] == signal[i - 1] ? run + 1 : 1;
        if (run > summary.longest_flat) summary.longest_flat = run;
        if (signal[i] < summary.low) summary.low = signal[i];
        if (signal[i] > summary.high) summary.high = signal[i];
    }
    return summary;
}
