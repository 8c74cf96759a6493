/* How large the globals are. A program may define any of them again, at any size. */
#ifndef FILT_ROOM_H
#define FILT_ROOM_H

#include "legacy.h"

/* The size of any global but aab and bbb. */
FILT_INTERNAL size_t filt_room_of(const void *global);

/* Checks that it is at least `bytes`. */
FILT_INTERNAL int filt_check_room(const void *global, size_t bytes, filt_report *report);

/* Checks that smpf or a struct is what filt.h says, and not something else of the same name. */
FILT_INTERNAL int filt_check_type(const void *global, filt_report *report);

#endif
