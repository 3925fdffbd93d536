/* The QRS detector as a program. Reads float32 from standard input: the band taps, the smoothing
 * taps, then ECG. Prints each beat with the bits of its height and floor, and each doubt. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "qrs.h"

enum { BLOCK = 250 };

static uint32_t bits_of(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

int main(void) {
    static edge_qrs qrs;
    float band[EDGE_QRS_BAND_TAPS], smooth[EDGE_QRS_SMOOTH_TAPS], ecg[BLOCK];
    edge_qrs_beat *beats = calloc(edge_qrs_capacity(BLOCK), sizeof *beats);
    int64_t *doubted = calloc(2 * edge_qrs_capacity(BLOCK), sizeof *doubted);
    if (!beats || !doubted) abort();
    if (!fread(band, sizeof band, 1, stdin) || !fread(smooth, sizeof smooth, 1, stdin)) abort();
    edge_qrs_init(&qrs, edge_best_path(), band, smooth);
    for (size_t count; (count = fread(ecg, sizeof *ecg, BLOCK, stdin)) > 0;) {
        edge_qrs_doubts doubts = {doubted, 0};
        const size_t found = edge_qrs_scan(&qrs, ecg, count, beats, &doubts);
        for (size_t k = 0; k < found; k++)
            printf("beat %" PRId64 " %" PRIu32 " %" PRIu32 "\n", beats[k].index,
                   bits_of(beats[k].height), bits_of(beats[k].floor));
        for (size_t k = 0; k < doubts.count; k++) printf("doubt %" PRId64 "\n", doubted[k]);
    }
    free(beats);
    free(doubted);
    return 0;
}
