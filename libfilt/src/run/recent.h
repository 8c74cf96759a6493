/* A stream's last inputs, from which an equaliser goes on when it is retuned. Those of each
 * channel lie straight after what filt_stream_state gives, where Python copies them too. */
#ifndef FILT_RECENT_H
#define FILT_RECENT_H

#include "../common.h"

/* Two for the direct form I, and four more to tell whether the signal is smooth. */
#define FILT_RECENT 6

typedef struct {
    double inputs[FILT_RECENT]; /* of the first section, the oldest first. NaN is unknown */
    double checksum;            /* of the state that they led to, which the caller may replace */
} filt_recent;

#endif
