#include "strip_predict.h"

#include <math.h>

enum { MOST_ECHOES = 6, LANES = 4, LARGEST = 1 << 23 };
/* A mark's stretch starts before its P wave. No echo is taken from near another mark's QRS. */
enum { BEFORE_MARK = 38 * EDGE_EIGHTHS, CLEAR_OF_QRS = 114 }; /* eighths */

/* How many samples each band runs ahead of the finest. */
static const int LEAD[EDGE_STRIP_BANDS] = {0, 3, 9, 17, 25};
/* Where the nearest coded coefficient of the next finer band lies; for band 0, one of its own. */
static const int CHILD[EDGE_STRIP_BANDS] = {-6, -5, -10, -12, -24};
static const float NEGLIGIBLE = 1.0f / 1024; /* steps; keeps decay from reaching subnormals */

typedef struct {
    int mark;           /* whose stretch the band has reached */
    float usual, recent; /* the size of its misses */
    float tone[2];      /* weights that continue a steady tone, such as mains hum */
    float tone_gain;    /* log2 of how much they have helped */
} band_state;

typedef struct {
    int count;
    float mean, latest, scatter;
    float miss;     /* the size of the misses at the same place in those beats */
    float distance; /* from the mark, in samples */
} echoes;

typedef struct {
    edge_coder *coder;
    edge_predictor *predictor;
    const edge_marks *marks;
    edge_coded *coded;
    float *drawn;
    band_state bands[EDGE_STRIP_BANDS];
} walk;

void edge_predictor_init(edge_predictor *predictor, const edge_strip_model *model) {
    predictor->model = model;
    edge_waves_init(&predictor->waves);
    for (int band = 0; band < EDGE_STRIP_BANDS; band++) {
        edge_strip_network *network = predictor->networks + band;
        for (int i = 0; i <= EDGE_STRIP_FEATURES; i++)
            for (int k = 0; k < EDGE_STRIP_HIDDEN; k++)
                network->hidden[i][k] = (float)model->hidden[band][i][k] / EDGE_STRIP_WEIGHT_UNIT;
        for (int i = 0; i <= EDGE_STRIP_HIDDEN; i++)
            for (int k = 0; k < EDGE_STRIP_OUTPUTS; k++)
                network->output[i][k] = (float)model->output[band][i][k] / EDGE_STRIP_WEIGHT_UNIT;
    }
}

static int stride_of(int band) { return band == EDGE_LOW_BAND ? EDGE_LOW_STRIDE : 2 << band; }

static float dot(const float *a, const float *b, int count) {
    float sums[LANES] = {0};
    for (int i = 0; i < count; i += LANES)
        for (int k = 0; k < LANES; k++) sums[k] += a[i + k] * b[i + k];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/* Where a mark's stretch gives way to the next one's, in eighths. */
static int32_t stretch_end(const edge_marks *marks, int index) {
    if (index + 1 == marks->count) return INT32_MAX;
    int32_t next = marks->mark[index + 1].at, share = (next - marks->mark[index].at) * 2 / 5;
    return next - (share < BEFORE_MARK ? share : BEFORE_MARK);
}

/* The size of the band's misses on both sides of a sample. */
static float miss_around(const walk *state, int band, int sample) {
    int stride = stride_of(band), first = (1 << band) % stride;
    const edge_coded *before =
        state->coded + ((sample - first + stride) & -stride) + first - stride;
    return fabsf(before->miss) + fabsf(before[stride].miss);
}

static echoes listen(walk *state, int band, int place) {
    const edge_marks *marks = state->marks;
    echoes heard = {.distance = EDGE_STRIP_MARGIN};
    if (!marks->count) return heard;
    int *own = &state->bands[band].mark, reach = edge_wave_reach[band];
    while (place * EDGE_EIGHTHS >= stretch_end(marks, *own)) ++*own;
    int32_t offset = place * EDGE_EIGHTHS - marks->mark[*own].at;
    heard.distance = (float)offset / EDGE_EIGHTHS;
    float each[MOST_ECHOES];
    int like = marks->mark[*own].like;
    for (int tried = 0; like >= 0 && tried < MOST_ECHOES; like = marks->mark[like].like, tried++) {
        int32_t at = marks->mark[like].at + offset;
        /* Unchecked, an earlier beat would lend its neighbour's QRS to a pause. */
        if (at < 0 || at >= marks->mark[like + 1].at - CLEAR_OF_QRS) continue;
        if (like > 0 && at < marks->mark[like - 1].at + CLEAR_OF_QRS) continue;
        const float *wave = state->predictor->waves.analysis[band][at % EDGE_EIGHTHS];
        each[heard.count] = dot(wave, state->drawn + at / EDGE_EIGHTHS - reach, 2 * reach);
        heard.mean += each[heard.count++];
        heard.miss += miss_around(state, band, at / EDGE_EIGHTHS);
    }
    if (!heard.count) return heard;
    float share = 1 / (float)heard.count;
    heard.mean *= share;
    heard.miss *= share;
    heard.latest = each[0];
    for (int i = 0; i < heard.count; i++) heard.scatter += share * fabsf(each[i] - heard.mean);
    return heard;
}

static float level(float size) { return 0.5f * edge_rough_log2(fabsf(size) + 0.25f); }

static float unechoed(const edge_coded *coded) { return coded->value - coded->echo; }

/* Features tell of sizes alone and guesses are linear, so polarity makes no difference. */
static void describe(const walk *state, int band, int place, echoes heard,
                     edge_strip_example *seen) {
    const band_state *own = state->bands + band;
    int stride = stride_of(band), half = stride / 2;
    bool parent_ahead = band < EDGE_LOW_BAND - 1 ? !(place & stride) : true;
    int near = parent_ahead ? half : -half, far = -3 * near;
    if (band == EDGE_LOW_BAND - 1) far = -half;
    if (band == EDGE_LOW_BAND) near = -3 * stride, far = -4 * stride;
    const edge_coded *here = state->coded + place, *last = here - stride, *older = last - stride;
    const edge_coded *parent = here + near, *uncle = here + far;

    /* By how much this beat has been larger than its echo, close by. */
    float excess = unechoed(last) * last->echo + unechoed(parent) * parent->echo +
                   unechoed(uncle) * uncle->echo;
    float echoed =
        last->echo * last->echo + parent->echo * parent->echo + uncle->echo * uncle->echo;
    float growth = edge_clamp(excess / (echoed + 4), -1, 1);

    const float sizes[] = {
        heard.mean, heard.scatter, heard.miss, last->miss, older->miss, parent->miss, uncle->miss,
        here[CHILD[band]].miss, 4 * own->usual, 2 * state->bands[band ? band - 1 : 1].recent,
        2 * own->recent, parent->value, last->value, heard.distance / 4,
    };
    enum { SIZES = sizeof sizes / sizeof *sizes };
    const float others[EDGE_STRIP_FEATURES - SIZES] = {
        heard.count > 0, heard.count ? 1 / (float)heard.count : 0, parent_ahead, 2 * growth,
        edge_clamp(heard.distance / 16, -2, 3), 4 * own->tone_gain,
    };
    const float guesses[EDGE_STRIP_GUESSES] = {
        own->tone[0] * last->value + own->tone[1] * older->value,
        heard.mean, heard.latest - heard.mean, growth * heard.mean,
        unechoed(last), unechoed(older), unechoed(parent), unechoed(uncle),
        last->value, parent->value, last->miss,
    };
    for (int i = 0; i < SIZES; i++) seen->features[i] = level(sizes[i]);
    memcpy(seen->features + SIZES, others, sizeof others);
    memcpy(seen->guesses, guesses, sizeof guesses);
}

/* Returns the prediction, and log2 of the miss to expect. */
static float predict(const edge_strip_network *network, const edge_strip_example *seen,
                     float *log2_miss) {
    float hidden[EDGE_STRIP_HIDDEN], output[EDGE_STRIP_OUTPUTS], sum = 0;
    memcpy(hidden, network->hidden[EDGE_STRIP_FEATURES], sizeof hidden);
    memcpy(output, network->output[EDGE_STRIP_HIDDEN], sizeof output);
    for (int i = 0; i < EDGE_STRIP_FEATURES; i++)
        for (int k = 0; k < EDGE_STRIP_HIDDEN; k++)
            hidden[k] += seen->features[i] * network->hidden[i][k];
    for (int k = 0; k < EDGE_STRIP_HIDDEN; k++) hidden[k] = hidden[k] > 0 ? hidden[k] : 0;
    for (int i = 0; i < EDGE_STRIP_HIDDEN; i++)
        for (int k = 0; k < EDGE_STRIP_OUTPUTS; k++) output[k] += hidden[i] * network->output[i][k];
    for (int k = 0; k < EDGE_STRIP_GUESSES; k++) sum += output[k] * seen->guesses[k];
    *log2_miss = output[EDGE_STRIP_GUESSES];
    return fabsf(sum) < NEGLIGIBLE ? 0 : edge_clamp(sum, -LARGEST, LARGEST);
}

static void follow(band_state *own, const edge_coded *here, int stride, float tone_guess) {
    float last = here[-stride].value, older = here[-2 * stride].value;
    float miss = here->value - tone_guess, size = fabsf(here->miss) + NEGLIGIBLE;
    float pull = 0.06f * miss / (1 + last * last + older * older + miss * miss);
    own->tone[0] += pull * last;
    own->tone[1] += pull * older;
    own->tone_gain += (level(here->value) - level(miss) + NEGLIGIBLE - own->tone_gain) / 32;
    own->usual += (size - own->usual) / 48;
    own->recent += (size - own->recent) / 6;
}

static void draw(walk *state, int band, int place, float coefficient) {
    int reach = edge_wave_reach[band];
    const float *restrict wave = state->predictor->waves.synthesis[band];
    float *restrict drawn = state->drawn + place - reach;
    for (int i = 0; i < 2 * reach; i++) drawn[i] += coefficient * wave[i];
}

static void code_one(walk *state, int band, int place, float *coefficient,
                     edge_strip_example *seen) {
    echoes heard = listen(state, band, place);
    describe(state, band, place, heard, seen);
    float log2_miss, predicted = predict(state->predictor->networks + band, seen, &log2_miss);
    edge_spread spread = edge_spread_of(state->predictor->model, log2_miss);
    float base = band == EDGE_LOW_BAND && place ? coefficient[-EDGE_LOW_STRIDE] : 0;
    int32_t miss = 0;
    if (!state->coder->in) {
        seen->target = *coefficient - base;
        miss = edge_choose_residual(spread, seen->target - predicted);
    }
    miss = edge_code_residual(state->coder, spread, miss);
    *coefficient = edge_clamp(base + (predicted + (float)miss), -LARGEST, LARGEST);
    state->coded[place] = (edge_coded){*coefficient - base, heard.mean, (float)miss};
    follow(state->bands + band, state->coded + place, stride_of(band), seen->guesses[0]);
    draw(state, band, place, *coefficient);
    seen->band = band;
    seen->spread = spread.row;
    seen->rung = (miss < 0 ? -miss : miss) >> spread.shift;
}

void edge_code_coefficients(edge_coder *coder, edge_predictor *predictor, const edge_marks *marks,
                            float *coefficients, int count, edge_strip_example *examples) {
    size_t padded = (size_t)count + 2 * EDGE_STRIP_MARGIN;
    memset(predictor->coded, 0, padded * sizeof *predictor->coded);
    memset(predictor->drawn, 0, padded * sizeof *predictor->drawn);
    walk state = {.coder = coder, .predictor = predictor, .marks = marks,
                  .coded = predictor->coded + EDGE_STRIP_MARGIN,
                  .drawn = predictor->drawn + EDGE_STRIP_MARGIN};
    for (int band = 0; band < EDGE_STRIP_BANDS; band++) state.bands[band].usual = 0.25f;
    edge_strip_example seen;
    for (int time = -LEAD[EDGE_LOW_BAND]; time < count && !coder->broken; time++) {
        for (int band = EDGE_LOW_BAND; band >= 0; band--) {
            int place = time + LEAD[band], within = stride_of(band) - 1;
            if (place < 0 || place >= count || (place & within) != (1 << band & within)) continue;
            code_one(&state, band, place, coefficients + place,
                     examples ? examples + place : &seen);
        }
    }
}
