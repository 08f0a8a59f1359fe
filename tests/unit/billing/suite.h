/* The groups of tests in test_billing. Each returns how many failed. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

int run_record_tests(void);
int run_format_tests(void);
int run_cell_tests(void);
int run_writer_tests(void);
int run_fault_tests(void);
