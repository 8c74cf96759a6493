#include "scanner.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_NUMBER = 100, LONGEST_QUOTATION = 24 };

static int is_newline(char c) { return c == '\n' || c == '\r'; }
static int is_space(char c) { return c == ' ' || c == '\t'; }
static int is_digit(char c) { return c >= '0' && c <= '9'; }

static size_t word_length(const filt_scanner *s) {
    const char *end = s->at;
    while (end < s->end && !is_newline(*end) && !is_space(*end) && *end != '#')
        end++;
    return (size_t)(end - s->at);
}

/* Moves past `length` characters, then past spaces and any comment. */
static void advance(filt_scanner *s, size_t length) {
    for (s->at += length; s->at < s->end && is_space(*s->at);)
        s->at++;
    if (s->at < s->end && *s->at == '#')
        while (s->at < s->end && !is_newline(*s->at))
            s->at++;
}

static void skip_blank_lines(filt_scanner *s) {
    while (s->at < s->end && is_newline(*s->at)) {
        s->line += !(*s->at == '\r' && s->at + 1 < s->end && s->at[1] == '\n');
        advance(s, 1);
    }
}

/* The format's words are ASCII; anything wider can only be in a label or a comment. */
static size_t narrow_utf16(char *text, size_t size, size_t low_byte) {
    size_t length = 0;
    for (size_t i = 2; i < size; i += 2) {
        int ascii = i + 1 < size && !text[i + 1 - low_byte] && !(text[i + low_byte] & 0x80);
        text[length++] = (char)(ascii ? text[i + low_byte] : '?');
    }
    return length;
}

filt_scanner filt_scan(char *text, size_t size, const char *name, filt_report *report) {
    if (size >= 2 && (!memcmp(text, "\xFF\xFE", 2) || !memcmp(text, "\xFE\xFF", 2)))
        size = narrow_utf16(text, size, text[0] == '\xFE');
    filt_scanner s = {text, text + size, 1, name, 0, report};
    advance(&s, size >= 3 && !memcmp(text, "\xEF\xBB\xBF", 3) ? 3 : 0);
    skip_blank_lines(&s);
    return s;
}

void filt_scan_fail(filt_scanner *s, const char *expected) {
    if (s->status)
        return;
    char quoted[LONGEST_QUOTATION + 3] = "\"";
    size_t length = filt_min(word_length(s), LONGEST_QUOTATION);
    for (size_t i = 0; i < length; i++)
        quoted[i + 1] = (char)(s->at[i] > ' ' && s->at[i] <= '~' ? s->at[i] : '?');
    quoted[length + 1] = '"';
    const char *found = length ? quoted : "the end of the line";
    s->status =
        FILT_REPORT(s->report, FILT_EFORMAT,
                    "%.300s, line %zu: expected %s, found %s; mend the line or save the "
                    "filter again",
                    s->name, s->line, expected, s->at == s->end ? "the end of the file" : found);
}

int filt_scan_accept(filt_scanner *s, const char *word) {
    size_t length = strlen(word);
    if (s->status || word_length(s) != length || memcmp(s->at, word, length) != 0)
        return 0;
    advance(s, length);
    return 1;
}

void filt_scan_expect(filt_scanner *s, const char *word) {
    if (filt_scan_accept(s, word))
        return;
    char expected[32];
    (void)snprintf(expected, sizeof expected, "\"%s\"", word);
    filt_scan_fail(s, expected);
}

/* The word's value, or NaN. The point is folded into the exponent, since it is the one thing that
 * strtod reads by the locale. */
static double word_value(const filt_scanner *s) {
    char word[LONGEST_NUMBER + 1] = "", plain[LONGEST_NUMBER + 24];
    size_t length = word_length(s), kept = 0, digits = 0;
    if (s->status || length > LONGEST_NUMBER)
        return NAN;
    char *at = memcpy(word, s->at, length);
    long exponent = 0;
    if (*at == '-' || *at == '+')
        plain[kept++] = *at++;
    for (int past_point = 0; is_digit(*at) || (*at == '.' && !past_point); at++) {
        if (*at == '.') {
            past_point = 1;
        } else {
            plain[kept++] = *at;
            digits++;
            exponent -= past_point;
        }
    }
    if ((*at == 'e' || *at == 'E') && is_digit(at[1 + (at[1] == '-' || at[1] == '+')])) {
        long stated = strtol(at + 1, &at, 10);
        if (stated < -9999 || stated > 9999)
            return NAN;
        exponent += stated;
    }
    if (!digits || at != word + length)
        return NAN;
    (void)snprintf(plain + kept, sizeof plain - kept, "e%ld", exponent);
    return strtod(plain, NULL);
}

double filt_scan_number(filt_scanner *s, filt_type type) {
    double value = word_value(s);
    if (type == FILT_FLOAT)
        value = (float)value;
    if (!isfinite(value)) {
        filt_scan_fail(s, "a finite number such as -1.25e-3");
        return 0;
    }
    advance(s, word_length(s));
    return value;
}

int filt_scan_integer(filt_scanner *s, int least, int most) {
    double value = word_value(s);
    if (!(value >= least && value <= most && value == floor(value))) {
        char expected[64];
        (void)snprintf(expected, sizeof expected, "a whole number from %d to %d", least, most);
        filt_scan_fail(s, expected);
        return 0;
    }
    advance(s, word_length(s));
    return (int)value;
}

void filt_scan_quoted(filt_scanner *s, char *text, size_t room) {
    size_t left = (size_t)(s->end - s->at), close = 1;
    while (close < left && (unsigned char)s->at[close] >= ' ' && s->at[close] != '"')
        close++;
    if (s->status || close >= left || close > room || s->at[0] != '"' || s->at[close] != '"') {
        filt_scan_fail(s, "a short text in double quotes");
        return;
    }
    memcpy(text, s->at + 1, close - 1);
    text[close - 1] = '\0';
    advance(s, close + 1);
}

void filt_scan_newline(filt_scanner *s) {
    if (word_length(s))
        filt_scan_fail(s, "the end of the line");
    if (!s->status)
        skip_blank_lines(s);
}
