#include "gap.h"

#include "quick.h"

enum { SHORT_GAP = 8 }; /* samples; the baseline cannot have moved far in 64 ms */

static const float LARGEST = 1e12f; /* squares of anything larger could overflow */

static bool is_present(float sample) { return fabsf(sample) < LARGEST; }

/* Whether none was lost; if one was, `out` is of no use. */
EDGE_WIDE static bool shift_all(const float *restrict in, float offset, float *restrict out,
                                size_t count) {
    int lost = 0;
    for (size_t i = 0; i < count; i++) {
        lost |= !is_present(in[i]);
        out[i] = in[i] - offset;
    }
    return !lost;
}

void edge_gap_bridge_process(edge_gap_bridge *bridge, const float *in, float *out, size_t count) {
    if (count > 0 && bridge->trust > 0 && shift_all(in, bridge->offset, out, count)) {
        bridge->held = out[count - 1];
        bridge->trust = SHORT_GAP;
        return;
    }
    for (size_t i = 0; i < count; i++) {
        if (is_present(in[i])) {
            if (bridge->trust == 0) bridge->offset = in[i] - bridge->held;
            bridge->held = in[i] - bridge->offset;
            bridge->trust = SHORT_GAP;
        } else if (bridge->trust > 0) {
            bridge->trust--;
        }
        out[i] = bridge->held;
    }
}
