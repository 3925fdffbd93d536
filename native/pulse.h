/* Streaming pulse detection in a 125 Hz photoplethysmogram, for either polarity and any scale.
 *
 * A candidate is the steepest point of an upstroke. The QRS detector's judge then picks the
 * pulses: a dicrotic wave follows its pulse much as a T wave follows its QRS. */
#ifndef EDGE_PULSE_H
#define EDGE_PULSE_H

#include "qrs.h"

typedef struct {
    int64_t count;        /* samples taken */
    float previous;       /* sample */
    float slopes[2];      /* the latest two, older first */
    float squares, cubes; /* running means of the slope's powers */
    float polarity;       /* 1, or -1 for a signal that falls with blood volume */
    int64_t peak_at;      /* the upstroke that a steeper one may still replace */
    float peak_slope;     /* 0 if there is none */
    edge_qrs_judge judge;
} edge_pulse;

void edge_pulse_init(edge_pulse *pulse);

/* Takes band-passed samples without gaps, writes the upstrokes that are now decided, and returns
 * their number. `pulses` needs room for edge_qrs_capacity(count). */
size_t edge_pulse_process(edge_pulse *pulse, const float *ppg, size_t count, edge_qrs_beat *pulses);

/* Every upstroke before this sample index has been written. */
int64_t edge_pulse_settled(const edge_pulse *pulse);

/* Of the slope over the last few seconds, upright: a pulse rises faster than it falls, and gives
 * about 1; noise gives about 0. */
float edge_pulse_skewness(const edge_pulse *pulse);

#endif
