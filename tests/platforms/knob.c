/* An audio callback whose equaliser has one knob moving, for counting instructions. */
#include <libfilt.h>

#include <math.h>
#include <stdlib.h>

enum { FS = 48000, MOST_BANDS = 10, MOST_SAMPLES = 2048, BLOCKS = 100 };
static double sos[MOST_BANDS][6];
static float samples[MOST_SAMPLES];

static int design(size_t band, size_t bands, double gain_db) {
    double frequency = 31.25 * pow(512, (double)band / fmax(1, (double)bands - 1));
    return filt_equalizer_section(sos[band], FILT_PEAK, FS, frequency, gain_db, 1.4, NULL);
}

__attribute__((noinline)) int callback(filt_stream *stream, size_t bands, size_t frames,
                                       int block) {
    return design(bands / 2, bands, 0.05 * block) ||
           filt_stream_retune_sections(stream, *sos, bands, NULL) ||
           filt_stream_run_float(stream, samples, samples, frames);
}

/* The arguments are the numbers of bands, of channels and of frames in a block. */
int main(int count, char **arguments) {
    size_t given[3] = {0};
    for (int i = 1; i < count && i <= 3; i++)
        given[i - 1] = strtoul(arguments[i], NULL, 10);
    size_t bands = given[0], channels = given[1], frames = given[2], seen = 0;
    filt_filter *filter = NULL;
    filt_stream *stream = NULL;
    int failed = bands > MOST_BANDS || channels * frames > MOST_SAMPLES;
    for (size_t band = 0; band < bands && !failed; band++)
        failed = design(band, bands, band % 2 ? 3 : -2);
    failed = failed || filt_create(&filter, FS, *sos, bands, NULL, 0, NULL) ||
             filt_stream_create_with(&stream, filter, channels, FILT_STREAM_TUNABLE);
    for (int block = 0; block < BLOCKS && !failed; block++) {
        for (size_t i = 0; i < channels * frames; i++, seen++)
            samples[i] = (float)sin(0.001 * (double)(seen * seen)); /* a sweep */
        failed = callback(stream, bands, frames, block);
    }
    filt_stream_free(stream);
    filt_free(filter);
    return failed;
}
