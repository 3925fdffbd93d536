#include "rhythm.h"

#include "checks.h"
#include "waveform.h"

enum { FIELDS = sizeof(edge_rhythm_beat) / sizeof(float), WAVES = 3 * EDGE_RHYTHM_WIDTH };
enum { FEWEST = EDGE_RHYTHM_FEWEST_BEATS, MOST = EDGE_RHYTHM_MOST_BEATS };

static edge_rhythm_beat *make_beats(size_t samples, size_t count, input_kind kind) {
    edge_rhythm_beat *beats = borrow(count, sizeof *beats);
    const float apart = (float)samples / (float)count;
    for (size_t k = 0; k < count; k++) {
        const float centre = apart * ((float)k + 0.5f) + noise();
        float fields[FIELDS] = {centre, apart / EDGE_SECOND, 0.95f, 0.1f, 0.95f, 8, (float)(k % 7)};
        fields[FIELDS - 1] -= 2;
        spoil(fields, FIELDS, kind);
        memcpy(beats + k, fields, sizeof fields);
    }
    return beats;
}

static void weigh(size_t samples, size_t count, input_kind of_ecg, input_kind of_beats,
                  const float *tones) {
    const float *ecg = input(samples, of_ecg);
    const edge_rhythm_beat *beats = make_beats(samples, count, of_beats);
    float *room = output(edge_rhythm_room(samples, count));
    float *waves = output(WAVES), *measures = output(EDGE_RHYTHM_MEASURES);
    edge_rhythm_evidence(ecg, samples, beats, count, tones, room, waves, measures);
    require(written(waves, WAVES) && written(measures, EDGE_RHYTHM_MEASURES), "every input");
    if (of_ecg <= LARGE && of_beats == CLEAN)
        require(within(waves, WAVES, -1e3f, 1e3f) &&
                    within(measures, EDGE_RHYTHM_MEASURES, -1e3f, 1e3f),
                "finite inputs from a filtered ECG");
    release();
}

void check_rhythm(input_kind kind) {
    enum { TONES = EDGE_SECOND * 2 * EDGE_RHYTHM_BINS };
    float *tones = allocate(TONES, sizeof *tones);
    for (size_t i = 0; i < TONES; i++) tones[i] = noise();
    const size_t sizes[][2] = {{EDGE_SECOND, FEWEST}, {2 * EDGE_SECOND - 1, 5}, {9 * PERIOD, 9}};
    for (size_t k = 0; k < LENGTH(sizes); k++) {
        weigh(sizes[k][0], sizes[k][1], kind, CLEAN, tones);
        weigh(sizes[k][0], sizes[k][1], CLEAN, kind, tones);
        weigh(sizes[k][0], sizes[k][1], kind, kind, tones);
    }
    if (kind == CLEAN || kind == MIXED) { /* the largest are slow under an emulator */
        weigh(EDGE_RHYTHM_MOST_SAMPLES, kind == CLEAN ? MOST : FEWEST, kind, kind, tones);
        weigh(EDGE_SECOND, MOST, kind, kind, tones);
    }
    free(tones);
}
