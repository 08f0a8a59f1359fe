/* What the tests of the configuration and its tables share. */
#pragma once

#include "config/config.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

/* The tests run in a temporary folder, so names are relative. */
void write_octets(const char *name, const void *octets, size_t length);
void write_text(const char *name, const char *text);
void write_encoded(const char *name, const char *encoding, const char *mark, const char *text);

/* A stream for faults, and all that was written to it; each begin forgets the last. */
FILE *report_begin(void);
const char *report_end(void);
const char *report(void);
size_t count_lines(const char *text);

void assert_holds(const char *text, const char *part);

/* Loads a small sound file as dejima.conf, after each pair of strings has replaced the first with the
 * second. The file has one slot to a line, such as @LINK, and slots that are not replaced stay empty.
 * Each ' stands for a double quote. */
struct config *load_edited(const char *const *edits);
#define LOAD(...) load_edited((const char *const[]){__VA_ARGS__, NULL})

int run_table_tests(void);
int run_setting_tests(void);
int run_fault_tests(void);
int run_manual_tests(void);
