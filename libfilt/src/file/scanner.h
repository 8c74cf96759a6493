/* Words and numbers from lines of text. The first failure is kept and reported with its line;
 * after it every call does nothing and returns zero, so a parser checks once, at its end. */
#ifndef FILT_SCANNER_H
#define FILT_SCANNER_H

#include "../common.h"

typedef struct {
    const char *at, *end;
    size_t line;
    const char *name;
    int status;
    filt_report *report;
} filt_scanner;

/* Stands at the first word, past any byte-order mark. UTF-16 is narrowed in place. */
FILT_INTERNAL filt_scanner filt_scan(char *text, size_t size, const char *name,
                                     filt_report *report);

/* Fails at the current word, which is not what was `expected`. */
FILT_INTERNAL void filt_scan_fail(filt_scanner *scanner, const char *expected);

/* Takes the next word if it is this one, and says whether it was. */
FILT_INTERNAL int filt_scan_accept(filt_scanner *scanner, const char *word);
FILT_INTERNAL void filt_scan_expect(filt_scanner *scanner, const char *word);

/* A finite number that fits the type, the same in every locale. */
FILT_INTERNAL double filt_scan_number(filt_scanner *scanner, filt_type type);
FILT_INTERNAL int filt_scan_integer(filt_scanner *scanner, int least, int most);

/* Text in double quotes. */
FILT_INTERNAL void filt_scan_quoted(filt_scanner *scanner, char *text, size_t room);

/* Requires the end of the line, and moves to the next word. */
FILT_INTERNAL void filt_scan_newline(filt_scanner *scanner);

#endif
