#include "rhythm_parts.h"

enum { WIDTH = EDGE_RHYTHM_WIDTH, BINS = EDGE_RHYTHM_BINS, BANDS = 8 };
/* Samples of a beat, whose QRS complex has its middle at BEFORE. */
enum { BEFORE = 44, P = BEFORE - 32, QRS = BEFORE - 8, QRS_END = BEFORE + 10, T = BEFORE + 12 };
enum { P_WIDTH = QRS - P, QRS_WIDTH = QRS_END - QRS, T_WIDTH = WIDTH - 4 - T };
enum { QRS_MISFIT, P_MISFIT, T_MISFIT, ROUGHNESS, P_LIKENESS, DIFFERENCES };

static const int BAND_STARTS[BANDS + 1] = {0, 1, 3, 4, 7, 10, 16, 26, 63}; /* Hz */
static const float LEAST = 0.001f; /* of a QRS complex; keeps logarithms in bounds */

size_t edge_rhythm_room(size_t samples, size_t count) { return 2 * count * WIDTH + samples; }

/* The mean of each column's middle half. It sorts the rows. */
static void middle_of(float *rows, size_t count, size_t width, float *middle) {
    const size_t quarter = count / 4;
    edge_sort_columns(rows, count, width);
    memset(middle, 0, width * sizeof *middle);
    for (size_t row = quarter; row < count - quarter; row++)
        for (size_t i = 0; i < width; i++) middle[i] += rows[row * width + i];
    for (size_t i = 0; i < width; i++) middle[i] /= (float)(count - 2 * quarter);
}

/* Without mean and slope; returns what RMS is left. */
static float level(const float *wave, int count, float *levelled) {
    const float mean = mean_of(wave, (size_t)count), middle = (float)(count - 1) / 2;
    float moment = 0;
    for (int i = 0; i < count; i++) moment += ((float)i - middle) * wave[i];
    const float slope = 12 * moment / (float)(count * (count * count - 1));
    for (int i = 0; i < count; i++) levelled[i] = wave[i] - mean - slope * ((float)i - middle);
    return sqrtf(sum_of_products(levelled, levelled, (size_t)count) / (float)count);
}

/* Cuts out each beat and averages the sure ones. Returns the size of the usual QRS complex, with
 * its sign, by which both are divided. */
static float cut_beats(const stretch *of, float *beats, float *room, float *usual) {
    size_t sure = 0;
    for (size_t k = 0; k < of->count; k++) {
        float *beat = beats + k * WIDTH;
        for (int i = 0; i < WIDTH; i++)
            beat[i] = value_at(of->ecg, of->samples, of->centres[k] + (float)(i - BEFORE));
        const float mean = mean_of(beat, BEFORE + 24);
        for (int i = 0; i < WIDTH; i++) beat[i] -= mean;
        if (of->sure[k]) memcpy(room + sure++ * WIDTH, beat, WIDTH * sizeof *beat);
    }
    middle_of(room, sure, WIDTH, usual);
    float qrs[QRS_WIDTH], low = INFINITY, high = -INFINITY;
    for (int i = 0; i < QRS_WIDTH; i++) {
        qrs[i] = usual[QRS + i] - mean_of(usual + QRS - 4, 4);
        low = smaller(qrs[i], low);
        high = larger(qrs[i], high);
    }
    const float unit = copysignf(high - low + EDGE_TINY, extreme_of(qrs, QRS_WIDTH));
    for (size_t i = 0; i < of->count * WIDTH; i++) beats[i] /= unit;
    for (int i = 0; i < WIDTH; i++) usual[i] /= unit;
    return unit;
}

static void write_usual(const stretch *of, const float *beats, const float *usual, float *room,
                        float *waves) {
    float scatter[WIDTH];
    size_t sure = 0;
    for (size_t k = 0; k < of->count; k++) {
        if (!of->sure[k]) continue;
        const float *beat = beats + k * WIDTH;
        float *steps = room + sure++ * WIDTH;
        steps[0] = 0;
        for (int i = 1; i < WIDTH; i++)
            steps[i] = fabsf((beat[i] - usual[i]) - (beat[i - 1] - usual[i - 1]));
    }
    middle_of(room, sure, WIDTH, scatter);
    for (int i = 0; i < WIDTH; i++) {
        const int before = i - (i > 0), after = i + (i < WIDTH - 1);
        const float slope = (usual[after] - usual[before]) / (float)(after - before);
        waves[i] = quick_asinh(12 * usual[i]);
        waves[WIDTH + i] = quick_asinh(30 * slope);
        waves[2 * WIDTH + i] = quick_log(scatter[i] + 2 * LEAST) + 4;
    }
}

/* Fast noise. */
static float roughness(const float *beat, int first, int stop) {
    float sum = 0;
    for (int i = first; i < stop; i++) sum += fabsf(beat[i] - 2 * beat[i + 1] + beat[i + 2]);
    return sum / (float)(stop - first);
}

static void compare(const float *beat, const float *usual, const float *usual_p, float *found) {
    float misfit[WIDTH], levelled[P_WIDTH];
    for (int i = 0; i < WIDTH; i++) misfit[i] = beat[i] - usual[i];
    found[QRS_MISFIT] = level(misfit + QRS, QRS_WIDTH, levelled);
    found[P_MISFIT] = level(misfit + P, P_WIDTH, levelled);
    found[T_MISFIT] = spread_of(misfit + T, T_WIDTH);
    found[ROUGHNESS] = roughness(beat, 0, BEFORE - 12) + roughness(beat, BEFORE + 14, WIDTH - 2);
    const float own = level(beat + P, P_WIDTH, levelled) * sqrtf(P_WIDTH);
    const float both = own * sqrtf(sum_of_products(usual_p, usual_p, P_WIDTH));
    found[P_LIKENESS] = sum_of_products(levelled, usual_p, P_WIDTH) / (both + 1e-9f);
}

static list *column(const stretch *of, float found[][DIFFERENCES], int kind, bool only_sure,
                    list *values) {
    values->count = 0;
    for (size_t k = 0; k < of->count; k++)
        if (of->sure[k] || !only_sure) append(values, found[k][kind]);
    return values;
}

static float *write_one_beat(const float *found, float earliness, float *out) {
    for (int kind = 0; kind < P_LIKENESS; kind++) *out++ = logf(found[kind] + LEAST);
    *out++ = found[P_LIKENESS];
    *out++ = asinhf(10 * earliness);
    return out;
}

/* An odd beat in a quiet stretch is ectopic; in a rough one it may be noise. */
static float *write_differences(const stretch *of, const float *beats, const float *usual,
                                float *out) {
    float usual_p[P_WIDTH], found[MOST_BEATS][DIFFERENCES], oddness[MOST_BEATS], haste[MOST_BEATS];
    const float p_size = level(usual + P, P_WIDTH, usual_p);
    for (size_t k = 0; k < of->count; k++) {
        compare(beats + k * WIDTH, usual, usual_p, found[k]);
        oddness[k] = of->sure[k] ? found[k][QRS_MISFIT] / (found[k][ROUGHNESS] + 0.02f) : 0;
        haste[k] = of->sure[k] ? of->earliness[k] : -9;
    }
    list values;
    const float p_misfit = quantile(column(of, found, P_MISFIT, true, &values), 0.5);
    *out++ = logf(p_size + LEAST);
    *out++ = logf(p_size / (p_misfit + 2 * LEAST) + LEAST);
    column(of, found, P_LIKENESS, true, &values);
    for (const double *share = SHARES(0.1, 0.3, 0.5, 0.8); *share >= 0; share++)
        *out++ = quantile(&values, *share);
    const int kinds[] = {P_MISFIT, QRS_MISFIT, T_MISFIT, ROUGHNESS};
    for (size_t i = 0; i < 4; i++) {
        const double *shares =
            kinds[i] == QRS_MISFIT ? SHARES(0.2, 0.5, 0.8, 0.93, 1) : SHARES(0.2, 0.5, 0.9);
        out = write_log_quantiles(column(of, found, kinds[i], false, &values), shares, LEAST, out);
    }
    const size_t oddest = place_of_largest(oddness, of->count);
    const size_t earliest = place_of_largest(haste, of->count);
    out = write_one_beat(found[oddest], of->earliness[oddest], out);
    return write_one_beat(found[earliest], of->earliness[earliest], out);
}

/* The ECG without the usual beats, each taken out up to where the next one's P wave may begin. */
static void subtract_beats(const stretch *of, const float *usual, float unit, float *rest) {
    const float *centres = of->centres, rise = (usual[WIDTH - 1] - usual[0]) / (WIDTH - 1);
    float pinned[WIDTH]; /* both ends at 0 */
    for (int i = 0; i < WIDTH; i++) pinned[i] = usual[i] - usual[0] - rise * (float)i;
    size_t k = 0;
    for (size_t i = 0; i < of->samples; i++) {
        const float at = (float)(int)i;
        while (k + 1 < of->count && centres[k] + 0.62f * (centres[k + 1] - centres[k]) < at) k++;
        rest[i] = of->ecg[i] / unit - value_at(pinned, WIDTH, at - centres[k] + BEFORE);
    }
}

EDGE_WIDE static void measure_bands(const float *second, const float *tones, float *bands) {
    float sums[2 * BINS] = {0};
    for (size_t i = 0; i < EDGE_SECOND; i++)
        for (size_t k = 0; k < 2 * BINS; k++) sums[k] += second[i] * tones[2 * BINS * i + k];
    for (int band = 0; band < BANDS; band++) {
        bands[band] = 0;
        for (int k = BAND_STARTS[band]; k < BAND_STARTS[band + 1]; k++)
            bands[band] += sums[k] * sums[k] + sums[BINS + k] * sums[BINS + k];
    }
}

/* Fibrillating atria leave waves of 4 to 9 Hz, and movement leaves bursts. */
static float *write_rest(const float *rest, size_t seconds, const float *tones, float *out) {
    float bands[EDGE_RHYTHM_MOST_SAMPLES / EDGE_SECOND * BANDS], usual[BANDS];
    list sizes;
    sizes.count = 0;
    for (size_t second = 0; second < seconds; second++) {
        measure_bands(rest + second * EDGE_SECOND, tones, bands + second * BANDS);
        append(&sizes, spread_of(rest + second * EDGE_SECOND, EDGE_SECOND));
    }
    middle_of(bands, seconds, BANDS, usual);
    for (int band = 0; band < BANDS; band++)
        *out++ = logf(sqrtf(usual[band]) / EDGE_SECOND + LEAST);
    return write_log_quantiles(&sizes, SHARES(0.1, 0.5, 0.75, 0.9), LEAST, out);
}

float *edge_rhythm_write_waves(const stretch *of, const float *tones, float *room, float *waves,
                               float *out) {
    float usual[WIDTH], *beats = room, *spare = beats + of->count * WIDTH;
    float *rest = spare + of->count * WIDTH;
    const float unit = cut_beats(of, beats, spare, usual);
    write_usual(of, beats, usual, spare, waves);
    subtract_beats(of, usual, unit, rest);
    out = write_differences(of, beats, usual, out);
    return write_rest(rest, of->samples / EDGE_SECOND, tones, out);
}
