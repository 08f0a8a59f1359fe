#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "simulator/histogram.h"

static void small_values_are_exact(void **state)
{
    (void)state;
    struct histogram histogram = {0};
    assert_int_equal(histogram_quantile(&histogram, 990), 0);
    for (uint64_t value = 1; value <= 200; value++)
        histogram_add(&histogram, value);
    assert_int_equal(histogram_quantile(&histogram, 500), 100);
    assert_int_equal(histogram_quantile(&histogram, 990), 198);
    assert_int_equal(histogram_quantile(&histogram, 999), 200);
}

static void a_quantile_is_never_low_and_at_most_a_hundredth_high(void **state)
{
    (void)state;
    for (uint64_t value = 1; value <= UINT32_MAX; value += value / 37 + 1) {
        struct histogram histogram = {0};
        histogram_add(&histogram, value);
        histogram_add(&histogram, UINT64_MAX);
        assert_in_range(histogram_quantile(&histogram, 500), value, value + value / 100);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_values_are_exact),
        cmocka_unit_test(a_quantile_is_never_low_and_at_most_a_hundredth_high),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
