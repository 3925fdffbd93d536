#include "breathing.h"

#include "order.h"
#include "quick.h"

enum { BEATS = EDGE_SERIES_MOST_BEATS, COLUMNS = EDGE_SERIES_MOST_COLUMNS };
enum { RATES = EDGE_SERIES_RATES, SLOW_RATE = EDGE_BREATHING_SLOW_RATE };
enum { WINDOW_S = EDGE_BREATHING_WINDOW_S, LONG_S = 60, SHORT_S = 16 };

static const float CALM = 0.045f;       /* mean change of size from beat to beat, as a share */
static const float LEAST_SLOPE = 2e-4f; /* a baseline that swings by 1% of a beat counts for half */

static float rate_at(size_t column) { return (float)(int)column + EDGE_SERIES_FIRST_RATE; }

static void fill(float *row, float value) {
    for (size_t k = 0; k < RATES; k++) row[k] = value;
}

void edge_breathing_choose(const float *measures, size_t count, size_t width, bool *usable) {
    const size_t columns[] = {0, 1, 3}; /* size, steepness and balance */
    float shapes[BEATS * 3] = {0}, usual[3];
    size_t sound = 0, taken = 0;
    for (size_t beat = 0; beat < count; beat++) sound += usable[beat];
    for (size_t beat = 0; beat < count; beat++) {
        for (size_t k = 0; k < 3; k++) shapes[3 * taken + k] = measures[beat * width + columns[k]];
        taken += usable[beat] || 4 * sound <= count;
    }
    edge_series_medians(shapes, taken, 3, usual);
    const float tolerance[] = {0.3f * usual[0], 0.15f * usual[1], 0.6f};
    for (size_t beat = 0; beat < count; beat++) {
        const float leeway = usable[beat] ? 2.5f : 1, *row = measures + beat * width;
        usable[beat] = true;
        for (size_t k = 0; k < 3; k++)
            usable[beat] &= fabsf(row[columns[k]] - usual[k]) <= leeway * tolerance[k];
    }
}

size_t edge_breathing_keep(const float *ages, const float *measures, size_t count, size_t width,
                           const bool *usable, float *kept_ages, float *kept_measures) {
    size_t kept = 0;
    for (size_t beat = 0; beat < count; beat++) {
        if (!usable[beat]) continue;
        float *row = kept_measures + kept * width;
        memcpy(row, measures + beat * width, width * sizeof *row);
        if (beat > 0 && !usable[beat - 1]) row[width - 1] = NAN;
        kept_ages[kept++] = ages[beat];
    }
    return kept;
}

static float recent_size(const edge_track *track) {
    const size_t first = track->count > 8 ? track->count - 8 : 0;
    float sum = 0;
    for (size_t beat = first; beat < track->count; beat++)
        sum += track->measures[beat * track->width];
    return sum / (float)(track->count - first);
}

static void least_swings(const edge_track *track, float *least) {
    const float size = recent_size(track), *scales = track->least + track->width;
    for (size_t k = 0; k < track->width; k++) least[k] = track->least[k] * (scales[k] ? size : 1);
}

static size_t count_older(const edge_track *track, float age_s) {
    size_t older = 0;
    while (older < track->count && track->ages[older] > age_s) older++;
    return older;
}

bool edge_breathing_is_calm(const edge_track *track) {
    const size_t width = track->width, count = track->count < 32 ? track->count : 32;
    const float *rows = track->measures + (track->count - count) * width;
    size_t gaps = 0;
    float jitter = 0;
    for (size_t beat = 0; beat < count; beat++) {
        gaps += isnan(rows[beat * width + width - 1]) != 0;
        if (beat) jitter += fabsf(rows[beat * width] - rows[(beat - 1) * width]);
    }
    return 10 * gaps < count && jitter / (float)(count - 1) < CALM * recent_size(track);
}

bool edge_breathing_depths(const edge_track *track, float fastest, float *depths) {
    const float newest = track->ages[track->count - 1], none[COLUMNS] = {0};
    const size_t first = count_older(track, newest + EDGE_BREATHING_PAUSE_S);
    const size_t width = track->width, count = track->count - first;
    const float *ages = track->ages + first, *measures = track->measures + first * width;
    if (count < 5 || newest > 5 || ages[0] - newest < 0.7f * EDGE_BREATHING_PAUSE_S) return false;
    float swings[BEATS * COLUMNS], shares[COLUMNS * RATES], power[COLUMNS], least[COLUMNS];
    edge_series_swings(ages, measures, count, width, swings);
    edge_series_spectra(ages, swings, count, width, none, shares, power);
    least_swings(track, least);
    const size_t stop = (size_t)clamp(ceilf(fastest - EDGE_SERIES_FIRST_RATE), 3, RATES);
    for (size_t k = 0; k < width; k++) {
        size_t missing = 0;
        float tallest = 0;
        for (size_t beat = 0; beat < count; beat++)
            missing += isnan(measures[beat * width + k]) != 0;
        for (size_t rate = 2; rate < stop; rate++)
            tallest = larger(shares[k * RATES + rate], tallest);
        const double depth = (double)tallest * power[k] / ((double)least[k] * least[k] + EDGE_TINY);
        depths[k] = 4 * missing <= count ? (float)(0.5 * log(depth + 1e-12)) : NAN;
    }
    return true;
}

/* Tapered, and without their mean and their outliers. */
static size_t baseline_slopes(const edge_track *track, float *slopes) {
    enum { MOST = WINDOW_S * SLOW_RATE };
    if (track->baseline_count <= SLOW_RATE) return 0;
    const size_t count = track->baseline_count - 1 < MOST ? track->baseline_count - 1 : MOST;
    const float *recent = track->baseline + track->baseline_count - 1 - count;
    for (size_t i = 0; i < count; i++) slopes[i] = fabsf(recent[i + 1] - recent[i]);
    const float limit = 4 * edge_select(slopes, count, count * 3 / 4);
    const float mean = (recent[count] - recent[0]) / (float)count;
    for (size_t i = 0; i < count; i++) {
        const float taper = 0.5f - 0.5f * cosf(2 * EDGE_PI * (float)i / (float)(count - 1));
        slopes[i] = taper * clamp(recent[i + 1] - recent[i] - mean, -limit, limit);
    }
    return count;
}

/* The baseline is sampled between the beats too, so it tells a rate from its mirror. */
EDGE_WIDE static void baseline_spectrum(const edge_track *track, float *row) {
    float slopes[WINDOW_S * SLOW_RATE], turn[2 * RATES], real[RATES] = {0}, imaginary[RATES] = {0};
    const size_t count = baseline_slopes(track, slopes);
    edge_series_tones(1.0f / SLOW_RATE, turn);
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < RATES; k++) {
            const float turned = real[k] * turn[k] - imaginary[k] * turn[RATES + k];
            imaginary[k] = real[k] * turn[RATES + k] + imaginary[k] * turn[k];
            real[k] = turned + slopes[i];
        }
    const float least = LEAST_SLOPE * recent_size(track) * (float)count;
    float whole = least * least + EDGE_TINY;
    for (size_t k = 0; k < RATES; k++) {
        const bool cardiac = fabsf(rate_at(k) - track->heart_rate) <= 4 + 0.06f * track->heart_rate;
        row[k] = cardiac ? 0 : (real[k] * real[k] + imaginary[k] * imaginary[k]) / rate_at(k);
        whole += row[k];
    }
    for (size_t k = 0; k < RATES; k++) row[k] = clamp(2.5f * row[k] / whole, 0, 1);
}

/* Each measure's swings, and then whether a gap came before: the beats after a gap differ from the
 * rest, so ectopic beats that recur would pass for breaths. */
static void swings_and_gaps(const edge_track *track, float *values) {
    const size_t width = track->width;
    edge_series_swings(track->ages, track->measures, track->count, width, values);
    for (size_t beat = track->count; beat-- > 0;) {
        memmove(values + beat * (width + 1), values + beat * width, width * sizeof *values);
        const float interval_s = track->measures[beat * width + width - 1];
        values[beat * (width + 1) + width] = isnan(interval_s) ? 1.0f : 0.0f;
    }
}

/* Returns the power of the beats' size. */
static float spectra_within(const edge_track *track, const float *values, float window_s,
                            float *shares) {
    float least[COLUMNS] = {0}, power[COLUMNS];
    const size_t first = count_older(track, window_s), width = track->width + 1;
    least_swings(track, least);
    edge_series_spectra(track->ages + first, values + first * width, track->count - first, width,
                        least, shares, power);
    return power[0];
}

void edge_breathing_own_rows(const edge_track *track, float *rows) {
    float values[BEATS * COLUMNS], shares[COLUMNS * RATES];
    float *rest = rows + (track->width + 1) * RATES;
    swings_and_gaps(track, values);
    const float power = spectra_within(track, values, WINDOW_S, rows);
    const float depth = sqrtf(power) / (recent_size(track) + EDGE_TINY);
    const float in_window = (float)(track->count - count_older(track, WINDOW_S));
    spectra_within(track, values, LONG_S, shares);
    edge_series_pool(shares, track->width, rest);
    spectra_within(track, values, SHORT_S, shares);
    edge_series_pool(shares, track->width, rest + RATES);
    fill(rest + 2 * RATES, smaller(sqrtf(in_window / 80), 1)); /* few beats make tall peaks */
    fill(rest + 3 * RATES, clamp(track->ages[0] / LONG_S, 0, 1));
    fill(rest + 4 * RATES, clamp(log10f(depth + 1e-6f) / 2 + 1.25f, 0, 1)); /* 0.3% to 30% */
    baseline_spectrum(track, rest + 5 * RATES);
}

static float share_at(const float *spectrum, float rate) {
    const float place = rate - EDGE_SERIES_FIRST_RATE;
    return place >= 0 && place <= RATES - 1 ? value_at(spectrum, RATES, place) : 0;
}

void edge_breathing_shared_rows(float *evidence, size_t first_width, size_t second_width,
                                float heart_rate) {
    float *second = evidence + (first_width + EDGE_BREATHING_OWN_ROWS) * RATES;
    float *rows = second + (second_width + EDGE_BREATHING_OWN_ROWS) * RATES;
    float pooled[RATES], other[RATES], baseline[RATES];
    edge_series_pool(evidence, first_width, pooled);
    edge_series_pool(second, second_width, other);
    for (size_t k = 0; k < RATES; k++) {
        pooled[k] = larger(pooled[k], other[k]);
        baseline[k] = larger((second - RATES)[k], (rows - RATES)[k]);
    }
    for (size_t k = 0; k < RATES; k++) {
        const float rate = rate_at(k);
        const float shared[EDGE_BREATHING_SHARED_ROWS] = {
            share_at(pooled, rate * 2),
            share_at(pooled, rate * 3),
            share_at(pooled, rate / 2),
            share_at(pooled, rate / 3),
            /* Beats sample the breathing, so a rate and its mirror look alike to them. */
            share_at(baseline, heart_rate - rate),
            clamp(rate / heart_rate, 0, 1),
            clamp(rate * (8 / heart_rate) - 3.5f, 0, 1),
            clamp((14 - rate) / 11, 0, 1), /* where drift and blood-pressure waves live */
        };
        for (size_t row = 0; row < EDGE_BREATHING_SHARED_ROWS; row++)
            rows[row * RATES + k] = shared[row];
    }
}

edge_breathing_estimate edge_breathing_read(const float *belief, float slow, float fast) {
    edge_breathing_estimate found = {0, 0, 0, 0, 0};
    for (int k = 0; k < RATES; k++) {
        const float rate = rate_at((size_t)k);
        const int reach = (int)larger(2, 0.12f * rate);
        float near = 0, moment = 0;
        for (int other = k > reach ? k - reach : 0; other <= k + reach && other < RATES; other++) {
            near += belief[other];
            moment += belief[other] * rate_at((size_t)other);
        }
        if (near > found.confidence) found.confidence = near, found.rate = moment / near;
        found.slow += rate < slow ? belief[k] : 0;
        found.fast += rate > fast ? belief[k] : 0;
        found.any += belief[k];
    }
    return found;
}
