/* The relay through its public header, where a test needs a clock or links that it can command. */
#include "rig.h"

int main(void)
{
    int failures = run_timer_tests();
    failures += run_link_tests();
    failures += run_management_tests();
    failures += run_resource_tests();
    failures += run_simulation_tests();
    return failures != 0;
}
