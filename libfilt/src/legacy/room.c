/* filt.h's globals, but for aab and bbb, and their sizes in this program. */
#include "room.h"
#include "../file/system.h"

/* Old linkers merged a program's own `float smpf;` with the library's, at the larger size. They
 * still do so with common symbols. The alignments are the least, since a linker warns of a
 * program's definition that has less. */
#if defined(__GNUC__) && !defined(__TINYC__)
#define COMMON __attribute__((common, aligned(4)))
#define COMMON_ARRAY __attribute__((common, aligned(2 * sizeof(void *))))
#else
#define COMMON
#define COMMON_ARRAY
#endif

COMMON struct filt_band_settings lpass, hpass, bpass, bstop;
COMMON struct filt_notch_settings notch;
COMMON float smpf;
COMMON int f_se[3];
COMMON_ARRAY char filt_name[64];
COMMON_ARRAY double ggl[36], aal[36][2], bbl[36][2];
COMMON_ARRAY double ggh[36], aah[36][2], bbh[36][2];
COMMON_ARRAY double ggn[5][36], aan[5][36][4], bbn[5][36][4];
COMMON_ARRAY double ggb[36];

#define GLOBAL(name) {#name, &(name), sizeof(name)}
static const struct {
    const char *name;
    const void *start;
    size_t declared;
} globals[] = {GLOBAL(lpass), GLOBAL(hpass), GLOBAL(bpass), GLOBAL(bstop),     GLOBAL(notch),
               GLOBAL(smpf),  GLOBAL(f_se),  GLOBAL(ggl),   GLOBAL(filt_name), GLOBAL(aal),
               GLOBAL(bbl),   GLOBAL(ggh),   GLOBAL(aah),   GLOBAL(bbh),       GLOBAL(ggn),
               GLOBAL(aan),   GLOBAL(bbn),   GLOBAL(ggb)};
enum { GLOBALS = sizeof globals / sizeof *globals };

static size_t index_of(const void *global) {
    size_t i = 0;
    while (globals[i].start != global)
        i++;
    return i;
}

/* Where the system can't say, a global is taken to be as declared. */
size_t filt_room_of(const void *global) {
    static size_t sizes[GLOBALS];
    if (!sizes[GLOBALS - 1]) {
        const void *starts[GLOBALS];
        for (size_t i = 0; i < GLOBALS; i++)
            starts[i] = globals[i].start;
        filt_symbol_sizes(starts, sizes, GLOBALS);
    }
    size_t i = index_of(global);
    return sizes[i] == FILT_UNKNOWN_SIZE ? globals[i].declared : sizes[i];
}

int filt_check_room(const void *global, size_t bytes, filt_report *report) {
    size_t room = filt_room_of(global);
    return room >= bytes ? 0 : FILT_MISFIT(report, globals[index_of(global)].name, room, bytes);
}

int filt_check_type(const void *global, filt_report *report) {
    size_t i = index_of(global), room = filt_room_of(global), declared = globals[i].declared;
    /* Clang's address sanitizer counts its guard zone in. */
    int is_guarded = room % 32 == 0 && room > declared && room <= declared + 64;
    if (room == declared || is_guarded)
        return 0;
    return FILT_MISFIT(report, globals[i].name, room, declared);
}
