/* A stream's state as the transposed direct form II has it. */
#include "../filter.h"
#include "stream.h"

static double *sections_of(const filt_stream *stream, size_t channel) {
    return (double *)stream->state + channel * stream->stride + filt_history(stream->filter);
}

void filt_stream_get_zi(const filt_stream *stream, double *zi) {
    const filt_cascade *cascade = &stream->filter->cascade;
    for (size_t c = 0; c < stream->channels; c++) {
        const double *state = sections_of(stream, c);
        for (size_t k = 0; k < cascade->count; k++, state += 2, zi += 2) {
            const filt_section *section = cascade->sections + k;
            zi[0] = state[0] * section->scale;
            zi[1] = (state[1] - section->shift * state[0]) * section->scale;
        }
    }
}

void filt_stream_set_zi(filt_stream *stream, const double *zi) {
    const filt_cascade *cascade = &stream->filter->cascade;
    for (size_t c = 0; c < stream->channels; c++) {
        double *state = sections_of(stream, c);
        for (size_t k = 0; k < cascade->count; k++, state += 2, zi += 2) {
            const filt_section *section = cascade->sections + k;
            state[0] = zi[0] / section->scale;
            state[1] = (zi[1] + section->shift * zi[0]) / section->scale;
        }
    }
}
