/* One file each. All stay within what the headers allow and the wrappers in edge/dsp let pass. */
#ifndef SELFTEST_CHECKS_H
#define SELFTEST_CHECKS_H

#include "harness.h"

/* Of a signal of COUNT samples. */
void check_strips(const float *signal, bool clean);
void check_streams(const float *signal, bool clean);

/* Each makes its own input of this kind, at the smallest and largest sizes and between. */
void check_beats(input_kind kind);
void check_breathing(input_kind kind);
void check_damage(input_kind kind);
void check_order(input_kind kind);
void check_rhythm(input_kind kind);
void check_tensors(input_kind kind);
void check_waveforms(input_kind kind);
void check_windows(input_kind kind);

#endif
