/* Fails each write, sync and rename in turn, and kills the writer at each. */
#include "billing/format/line.h"
#include "desk.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define RECORD(sequence)                                                                                               \
#sequence ",gw,2026-04-01T00:00:00.000Z,2026-04-01T00:00:00.020Z,,result,,,,,,,,,,,,,,,,,,,\r\n"
#define TORN "3,gw,2026-04-01T00:0"

static void start_afresh(void)
{
    assert_int_equal(desk_tear_down(NULL), 0);
    desk_set_up(NULL);
}

static bool at_rest(void)
{
    struct billing_status status = desk_status();
    return !status.failed && !status.held_records && !status.queued_files;
}

/* Whether the run came as far as the call that was to fail. */
static bool survives_failure(struct disk_plan plan, bool sync_always)
{
    start_afresh();
    desk.settings.rotate_records = 4;
    desk.settings.sync_always = sync_always;
    desk_open();
    disk_plan(plan);
    for (int batch = 0; batch < 3; batch++)
        desk_write(3);
    DESK_UNTIL(at_rest());
    bool struck = disk_struck();
    disk_plan((struct disk_plan){0});
    assert_int_equal(desk_status().unrecorded, 0);
    assert_true(desk_close());
    assert_int_equal(desk_check(), 9);
    assert_int_equal(desk_count("open/*") + desk_count("*.tmp") + desk_count("*.next"), 0);
    return struck;
}

static void no_failed_call_costs_a_record(void **state)
{
    (void)state;
    /* Two failures in a row also strike the first step of each recovery. */
    for (int count = 1; count <= 2; count++) {
        int first = 1;
        while (survives_failure((struct disk_plan){DISK_ANY, first, count}, count == 2))
            first++;
        assert_true(first > 30);
    }
}

static void closing_tries_again_after_a_failure(void **state)
{
    (void)state;
    int first = 0;
    do {
        start_afresh();
        desk_open();
        desk_write(2);
        desk_add(2, DJ_OUTCOME_INTERRUPTED);
        disk_plan((struct disk_plan){DISK_ANY, ++first, 1});
        assert_true(desk_close());
        assert_int_equal(desk_check(), 4);
    } while (disk_struck());
    assert_true(first > 10);
}

/* Runs a writer in a child, which dies at a call. Adds the records that it committed; true if it died. */
static bool killed_at(int call, int batches, uint64_t *committed)
{
    uint64_t *shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pid_t child = fork();
    if (child == 0) {
        setenv("CMOCKA_TEST_ABORT", "1", 1);
        disk_plan((struct disk_plan){DISK_ANY, call, 0});
        desk_open();
        for (int batch = 0; batch < batches; batch++, *shared += 3)
            desk_write(3);
        _exit(!desk_close() || disk_unsafe_renames());
    }
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status) && (WEXITSTATUS(status) == 0 || WEXITSTATUS(status) == DISK_KILLED));
    *committed += *shared;
    munmap(shared, sizeof *shared);
    return WEXITSTATUS(status) == DISK_KILLED;
}

static void no_kill_costs_a_committed_record_or_a_number(void **state)
{
    (void)state;
    int call = 0;
    for (bool killed = true; killed;) {
        start_afresh();
        desk.settings.rotate_records = 4;
        uint64_t committed = 0;
        killed = killed_at(++call, 3, &committed);
        desk_collect();
        desk_open();
        desk_write(1);
        assert_true(desk_close());
        assert_in_range(desk_check(), committed + 1, committed + 4);
        assert_int_equal(desk_count("open/*") + desk_count("*.next"), 0);
    }
    assert_true(call > 45);
}

static void leave_file(const char *text, size_t length)
{
    desk_open();
    desk_close();
    disk_reset();
    FILE *file = fopen(desk_path("open/gw-0000000007.csv"), "w");
    assert_non_null(file);
    fwrite(text, 1, length, file);
    fclose(file);
}

static void assert_set_aside(const char *expected, size_t length)
{
    assert_int_equal(desk_count("torn/*"), 1);
    char text[100], *path = desk_find("torn/gw-after-2-*.torn");
    FILE *file = fopen(path, "r");
    assert_int_equal(fread(text, 1, sizeof text, file), length);
    assert_memory_equal(text, expected, length);
    fclose(file);
    free(path);
}

static void a_repair_can_be_killed_or_fail_at_any_call(void **state)
{
    (void)state;
    static const char left[] = BILLING_HEADER RECORD(1) RECORD(2) TORN;
    int step = 0;
    for (bool struck = true; struck; step++) {
        start_afresh();
        leave_file(left, strlen(left));
        uint64_t committed = 0;
        if (step % 2)
            struck = killed_at(step / 2 + 1, 0, &committed);
        else
            disk_plan((struct disk_plan){DISK_ANY, step / 2 + 1, 1});
        desk_collect();
        desk_open();
        assert_int_equal(desk_status().last_sequence, 2);
        desk_write(1);
        assert_true(desk_close());
        assert_int_equal(desk_check(), 3);
        assert_string_equal(desk.files[0].file, "gw-0000000001-20260401T000000Z.csv");
        assert_string_equal(desk.files[0].reason, "recovered");
        assert_set_aside(TORN, strlen(TORN));
    }
    assert_true(step > 40);
}

static void records_after_a_hole_are_kept(void **state)
{
    (void)state;
    static const char left[] = BILLING_HEADER RECORD(1) "\0\0\0\0,,\r\n" RECORD(2) "\0\0";
    leave_file(left, sizeof left - 1);
    desk_open();
    assert_int_equal(desk_check(), 2);
    assert_set_aside("\0\0\0\0,,\r\n\0\0", 10);
}

static void a_failing_disk_holds_what_it_can_and_declares_the_rest(void **state)
{
    (void)state;
    desk.settings.backlog_octets = 1 << 20;
    desk.settings.sync_always = true;
    desk_open();
    desk_write(1);
    disk_plan((struct disk_plan){DISK_WRITE, 1, INT_MAX});
    desk_write(1);
    assert_true(desk.failed);
    assert_non_null(strstr(desk.cause, "Input/output error"));

    desk_add(20000, DJ_OUTCOME_REFUSED);
    uint64_t refusals = desk_status().held_records, unrecorded = desk_status().unrecorded;
    assert_in_range(refusals, 2500, 3500);
    desk_write(5000);
    assert_int_equal(desk_status().held_records, refusals + 5000);
    assert_int_equal(desk_status().unrecorded, unrecorded);
    desk_write(20000);
    assert_in_range(desk_status().held_records, 11000, 13000);

    unrecorded = desk_status().unrecorded;
    disk_plan((struct disk_plan){0});
    DESK_UNTIL(at_rest());
    assert_int_equal(desk.alarms, 1);
    assert_int_equal(desk_check(), 45002 - unrecorded);
    assert_int_equal(desk.files[desk.file_count - 1].unrecorded, unrecorded);
    assert_true(desk_close());
}

static void records_are_written_while_only_hand_over_fails(void **state)
{
    (void)state;
    desk.settings.rotate_records = 2;
    desk_open();
    disk_plan((struct disk_plan){DISK_RENAME, 1, INT_MAX});
    desk_write(5);
    DESK_UNTIL(desk.failed && desk_status().records == 5);
    assert_true(desk_close());
    desk_open();
    assert_int_equal(desk_status().last_sequence, 5);
    DESK_UNTIL(desk.failed);
    desk_write(1);
    disk_plan((struct disk_plan){0});
    DESK_UNTIL(at_rest());
    assert_true(desk_close());
    assert_int_equal(desk_check(), 6);
}

static void closing_on_a_dead_disk_admits_the_loss(void **state)
{
    (void)state;
    desk_open();
    desk_write(2);
    disk_plan((struct disk_plan){DISK_WRITE, 1, INT_MAX});
    desk_write(1);
    assert_false(desk_close());
    disk_plan((struct disk_plan){0});
    desk_open();
    assert_int_equal(desk_check(), 2);
    assert_int_equal(desk_count("torn/*"), 0);
}

static void a_disk_that_hangs_has_failed(void **state)
{
    (void)state;
    desk.settings.sync_always = true;
    desk_open();
    disk_hold_syncs(true);
    desk_add(1, DJ_OUTCOME_RESULT);
    desk.waiting = !billing_commit(desk.billing);
    DESK_UNTIL(disk_is_stalled());
    disk_let_pass(31);
    DESK_UNTIL(!desk.waiting);
    assert_true(desk.failed);
    assert_non_null(strstr(desk.cause, "has not answered"));
    disk_hold_syncs(false);
    DESK_UNTIL(!desk.failed);
    assert_true(desk_close());
    assert_int_equal(desk_check(), 1);
}

int run_fault_tests(void)
{
    const struct CMUnitTest tests[] = {
        DESK_TEST(no_failed_call_costs_a_record),
        DESK_TEST(closing_tries_again_after_a_failure),
        DESK_TEST(no_kill_costs_a_committed_record_or_a_number),
        DESK_TEST(a_repair_can_be_killed_or_fail_at_any_call),
        DESK_TEST(records_after_a_hole_are_kept),
        DESK_TEST(a_failing_disk_holds_what_it_can_and_declares_the_rest),
        DESK_TEST(records_are_written_while_only_hand_over_fails),
        DESK_TEST(a_disk_that_hangs_has_failed),
        DESK_TEST(closing_on_a_dead_disk_admits_the_loss),
    };
    return cmocka_run_group_tests_name("faults", tests, NULL, NULL);
}
