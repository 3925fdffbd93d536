#include "strip_coder.h"

#include <math.h>
#include <stdlib.h>

enum { CERTAIN = 1 << 16, EVEN = CERTAIN / 2, NARROWEST = 1 << 24, WIDEST_BITS = 27 };
enum { READ_AHEAD = 3 }; /* bytes that a reader takes beyond the data's end, as zeros */
enum { LAST_RUNG = 24, RATE = 125, SECONDS_BITS = 5, COUNT_BITS = 16, RUN_ORDER = 4 };

static const float BIT_PRICE = 0.13f; /* the squared error, in steps, that one bit is worth */

static uint8_t next_byte(edge_coder *reader) {
    size_t at = reader->at++;
    if (at >= reader->size + READ_AHEAD) reader->broken = true;
    return at < reader->size ? reader->in[at] : 0;
}

static void put_byte(edge_coder *writer) {
    if (writer->at < writer->size) {
        bool carry = writer->low >> 32;
        for (size_t i = writer->at; carry && i > 0; i--) carry = ++writer->out[i - 1] == 0;
        writer->out[writer->at] = (uint8_t)(writer->low >> 24);
    }
    writer->at++;
    writer->low = (writer->low & (NARROWEST - 1)) << 8;
}

edge_coder edge_coder_writer(uint8_t *out, size_t room) {
    return (edge_coder){.out = out, .size = room, .range = UINT32_MAX};
}

edge_coder edge_coder_reader(const uint8_t *in, size_t size) {
    edge_coder reader = {.in = in, .size = size, .range = UINT32_MAX};
    for (int i = 0; i <= READ_AHEAD; i++) reader.low = reader.low << 8 | next_byte(&reader);
    if (reader.low >= reader.range) reader.broken = true;
    return reader;
}

size_t edge_coder_finish(edge_coder *writer) {
    writer->low += NARROWEST - 1; /* one more byte, followed by zeros, lies in the interval */
    put_byte(writer);
    return writer->at;
}

bool edge_coder_ended(const edge_coder *reader) {
    return !reader->broken && reader->at == reader->size + READ_AHEAD && reader->low < NARROWEST;
}

bool edge_code_flag(edge_coder *coder, uint32_t chance, bool flag) {
    uint32_t split = (coder->range >> 16) * chance;
    if (coder->in) flag = coder->low < split;
    if (!flag) coder->low = coder->in ? coder->low - split : coder->low + split;
    coder->range = flag ? split : coder->range - split;
    for (; coder->range < NARROWEST; coder->range <<= 8) {
        if (coder->in) coder->low = coder->low << 8 | next_byte(coder);
        else put_byte(coder);
    }
    return flag;
}

uint32_t edge_code_bits(edge_coder *coder, int count, uint32_t value) {
    uint32_t coded = 0;
    while (count--) coded = coded << 1 | edge_code_flag(coder, EVEN, value >> count & 1);
    return coded;
}

int32_t edge_code_unsigned(edge_coder *coder, int order, int32_t value) {
    uint32_t first = 1u << order, raised = (uint32_t)value + first;
    int width = order;
    while (edge_code_flag(coder, EVEN, raised >> (width + 1) != 0)) {
        if (++width < WIDEST_BITS) continue;
        coder->broken = true;
        return 0;
    }
    return (int32_t)((1u << width | edge_code_bits(coder, width, raised)) - first);
}

static int32_t code_sign(edge_coder *coder, int32_t magnitude, int32_t value) {
    return magnitude && edge_code_flag(coder, EVEN, value < 0) ? -magnitude : magnitude;
}

int32_t edge_code_signed(edge_coder *coder, int order, int32_t value) {
    return code_sign(coder, edge_code_unsigned(coder, order, abs(value)), value);
}

/* Four rows an octave from 2^-5 to 2^2. The last four rows serve every octave above. */
edge_spread edge_spread_of(const edge_strip_model *model, float log2_size) {
    enum { FIRST_SHIFTED = EDGE_STRIP_SPREADS - 4 };
    int row = (int)(4 * (edge_clamp(log2_size, -5, 22) + 5)), shift = 0;
    if (row >= FIRST_SHIFTED) {
        shift = (row - FIRST_SHIFTED) / 4 + 1;
        row = FIRST_SHIFTED + row % 4;
    }
    return (edge_spread){model->climb[row], row, shift};
}

static uint32_t climb_chance(edge_spread spread, int32_t rung) {
    return spread.climb[rung < EDGE_STRIP_RUNGS ? rung : EDGE_STRIP_RUNGS - 1];
}

int32_t edge_code_residual(edge_coder *coder, edge_spread spread, int32_t value) {
    int32_t top = abs(value) >> spread.shift, rung = 0;
    while (rung < LAST_RUNG && edge_code_flag(coder, climb_chance(spread, rung), top > rung))
        rung++;
    if (rung == LAST_RUNG) rung += edge_code_unsigned(coder, 3, top - LAST_RUNG);
    int64_t magnitude = (int64_t)rung << spread.shift;
    magnitude |= edge_code_bits(coder, spread.shift, (uint32_t)abs(value));
    if (magnitude >> WIDEST_BITS) {
        coder->broken = true;
        return 0;
    }
    return code_sign(coder, (int32_t)magnitude, value);
}

int32_t edge_choose_residual(edge_spread spread, float exact) {
    float size = fabsf(exact);
    int32_t chosen = (int32_t)(size + 0.5f);
    if (chosen > 0 && spread.shift == 0 && (float)chosen > size) {
        float climb = (float)climb_chance(spread, chosen - 1) / CERTAIN;
        float stop = 1 - (float)climb_chance(spread, chosen) / CERTAIN;
        float saved_bits = edge_rough_log2((1 - climb) / (climb * stop)) + (chosen == 1);
        float added_error = 2 * (size - (float)chosen) + 1;
        if (added_error < BIT_PRICE * saved_bits) chosen--;
    }
    return exact < 0 ? -chosen : chosen;
}

size_t edge_code_count(edge_coder *coder, size_t count) {
    bool in_seconds = count % RATE == 0 && count / RATE < 1 << SECONDS_BITS;
    if (edge_code_flag(coder, EVEN, in_seconds))
        return RATE * edge_code_bits(coder, SECONDS_BITS, (uint32_t)(count / RATE));
    count = edge_code_bits(coder, COUNT_BITS, (uint32_t)count);
    return count <= EDGE_STRIP_LONGEST ? count : 0;
}

/* Runs of samples and of gaps take turns. Only the first, of samples, may be empty. */
void edge_code_gaps(edge_coder *coder, const float *given, float *marked, size_t count) {
    size_t at = 0, least = 0;
    for (bool gap = false; at < count; gap = !gap, least = 1) {
        size_t run = 0, left = count - at;
        while (given && run < left && (bool)isnan(given[at + run]) == gap) run++;
        int32_t beyond_least = (int32_t)run - (int32_t)least;
        if (edge_code_flag(coder, EVEN, run == left)) run = left;
        else run = least + (size_t)edge_code_unsigned(coder, RUN_ORDER, beyond_least);
        if (run > left) {
            coder->broken = true;
            run = left;
        }
        for (size_t i = 0; marked && i < run; i++) marked[at + i] = gap ? NAN : 0;
        at += run;
    }
}
