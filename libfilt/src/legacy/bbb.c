/* Alone in its object file, so that a program's own takes its place. */
#include "legacy.h"

FILT_REPLACEABLE double bbb[36][4] = FILT_MARKED;
