#include "damage.h"

#include "order.h"
#include "quick.h"

enum {
    REACH = EDGE_MEND_REACH,
    SPAN = 2 * REACH + 1,
    BLOCK = 32 /* samples whose neighbours are ranked together */
};

static const float OUTLYING = 8; /* times the spread of the neighbours */
static const float LEAST_ECG_SPIKE_MV = 0.15f;

typedef struct {
    float ranked[SPAN][BLOCK]; /* a column a sample; what was lost counts as the median */
    float median[BLOCK];       /* NaN where most were lost */
} neighbours;

static void rank_neighbours(const float *in, size_t count, neighbours *near) {
    uint32_t lost[BLOCK] = {0}, any_lost = 0;
    memset(near->ranked, 0, sizeof near->ranked);
    for (size_t k = 0; k < SPAN; k++)
        for (size_t i = 0; i < count; i++) {
            near->ranked[k][i] = smaller(in[i + k], INFINITY); /* so NaN sorts last */
            lost[i] += isnan(in[i + k]) ? 1u : 0u;
        }
    edge_sort_columns((float *)near->ranked, SPAN, BLOCK);
    for (size_t i = 0; i < count; i++) {
        near->median[i] = lost[i] > REACH ? NAN : near->ranked[REACH][i];
        for (size_t k = SPAN - lost[i]; k < SPAN; k++) near->ranked[k][i] = near->median[i];
        any_lost += lost[i];
    }
    if (any_lost > 0) edge_sort_columns((float *)near->ranked, SPAN, BLOCK);
}

static float mend_wave(const float *sample, const neighbours *near, size_t i) {
    const float spread = near->ranked[REACH + 1][i] - near->ranked[REACH - 1][i];
    return fabsf(*sample - near->median[i]) <= OUTLYING * spread ? *sample : near->median[i];
}

/* A narrow QRS complex is nearly a spike. Any second sample that leaves the baseline with it widens
 * this spread, and so protects it. No beat can hide in one sample, but a gap would cost the
 * intervals on both sides of it. */
static float mend_ecg(const float *sample, const neighbours *near, size_t i) {
    const float low = near->ranked[1][i], high = near->ranked[SPAN - 2][i];
    const float most = OUTLYING * (high - low) + LEAST_ECG_SPIKE_MV;
    const bool spike = fabsf(*sample - near->median[i]) > most;
    const float between = (sample[-1] + sample[1]) / 2; /* if NaN, it stays so */
    return spike || isnan(*sample) ? smaller(high, larger(low, between)) : *sample;
}

static void mend_row(const float *in, size_t count, bool is_ecg, float *out) {
    for (size_t done = 0; done < count; done += BLOCK) {
        const size_t block = count - done < BLOCK ? count - done : BLOCK;
        neighbours near;
        rank_neighbours(in + done, block, &near);
        for (size_t i = 0; i < block; i++) {
            const float *sample = in + REACH + done + i;
            if (isnan(near.median[i]))
                out[done + i] = *sample;
            else
                out[done + i] = is_ecg ? mend_ecg(sample, &near, i) : mend_wave(sample, &near, i);
        }
    }
}

void edge_mend(const float *in, size_t rows, size_t count, bool has_ecg, float *out) {
    for (size_t row = 0; row < rows; row++)
        mend_row(in + row * (count + 2 * REACH), count, has_ecg && row == 0, out + row * count);
}

void edge_still_too_long(bool *marks, size_t rows, size_t count, const int32_t *limits,
                         int32_t *runs) {
    for (size_t row = 0; row < rows; row++)
        for (bool *mark = marks + row * count; mark < marks + (row + 1) * count; mark++) {
            runs[row] = *mark ? runs[row] + (runs[row] < limits[row]) : 0;
            *mark = runs[row] >= limits[row];
        }
}
