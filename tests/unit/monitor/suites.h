#pragma once

// clang-format off
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <cmocka.h>
// clang-format on

/* Each returns how many of its tests failed. */
int documents_suite(void);
int rendering_suite(void);
int plumbing_suite(void);
