#include "suite.h"
#include "system/log.h"

int main(void)
{
    struct log_settings quiet = {0};
    for (int topic = 0; topic < TOPICS; topic++)
        quiet.levels[topic] = SEVERITY_ERROR;
    log_configure(&quiet);
    return run_record_tests() + run_format_tests() + run_cell_tests() + run_writer_tests() + run_fault_tests() != 0;
}
