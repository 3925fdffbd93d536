/* Runs every kernel on clean and on hostile input. Prints the best path, and a digest of the
 * results that must not depend on the processor. */
#include <stdio.h>

#include "checks.h"
#include "vector.h"

static const struct {
    const char *name;
    void (*run)(input_kind);
} CHECKS[] = {
    {"order", check_order},         {"tensors", check_tensors}, {"waveforms", check_waveforms},
    {"windows", check_windows},     {"beats", check_beats},     {"rhythm", check_rhythm},
    {"breathing", check_breathing}, {"damage", check_damage},
};

int main(void) {
    float *signal = allocate(COUNT, sizeof(float));
    for (int clean = 0; clean < 2; clean++) {
        now_trying("a signal that is clean:", clean);
        restart_random();
        clean ? make_heartbeats(signal, COUNT) : make_hostile(signal);
        check_strips(signal, clean);
        check_streams(signal, clean);
    }
    free(signal);
    for (size_t k = 0; k < LENGTH(CHECKS); k++)
        for (input_kind kind = CLEAN; kind < KINDS; kind++) {
            now_trying(CHECKS[k].name, (int)kind);
            CHECKS[k].run(kind);
            release();
        }
    const char *paths[] = {"scalar", "AVX2", "NEON"};
    printf("%s %lu\n", paths[edge_best_path()], (unsigned long)shared_digest);
    return 0;
}
