#include "desk.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static void rotation_by_count_is_exact(void **state)
{
    (void)state;
    desk.settings.rotate_records = 3;
    desk_open();
    desk_write(2);
    desk_write(98);
    assert_int_equal(desk_status().records, 100);
    assert_int_equal(desk_status().open_records, 1);
    assert_true(desk_close());
    assert_int_equal(desk_check(), 100);
    assert_int_equal(desk.file_count, 34);
    for (size_t i = 0; i < desk.file_count; i++) {
        assert_int_equal(desk.files[i].records, i < 33 ? 3 : 1);
        assert_string_equal(desk.files[i].reason, i < 33 ? "count" : "shutdown");
    }
    assert_int_equal(desk_count("open/*"), 0);
}

static void no_file_is_over_its_size(void **state)
{
    (void)state;
    desk.settings.rotate_octets = 200000;
    desk_open();
    desk_write(20000);
    assert_true(desk_close());
    assert_int_equal(desk_check(), 20000);
    assert_true(desk.file_count > 5);
    for (size_t i = 0; i + 1 < desk.file_count; i++) {
        assert_in_range(desk.files[i].octets, 199900, 200000);
        assert_string_equal(desk.files[i].reason, "size");
    }
}

static void age_command_and_new_settings_end_a_file(void **state)
{
    (void)state;
    desk_open();
    billing_rotate(desk.billing);
    desk_write(1);
    billing_rotate(desk.billing);
    billing_rotate(desk.billing);
    desk_write(5);
    desk.settings.rotate_records = 2;
    desk.settings.rotate_seconds = 60;
    billing_configure(desk.billing, &desk.settings);
    desk_write(1);
    DESK_UNTIL(desk_status().files == 2);
    disk_let_pass(60);
    DESK_UNTIL(desk_status().files == 3);
    assert_int_equal(desk_status().queued_files, 0);
    assert_true(desk_close());
    assert_int_equal(desk_check(), 7);
    assert_int_equal(desk.file_count, 3);
    assert_string_equal(desk.files[0].reason, "command");
    assert_string_equal(desk.files[1].reason, "count");
    assert_string_equal(desk.files[2].reason, "age");
}

static void a_slow_disk_delays_neither_commit_nor_rotation(void **state)
{
    (void)state;
    desk.settings.sync_ms = 5;
    desk_open();
    desk_write(1);
    DESK_UNTIL(!disk_is_dirty());
    billing_rotate(desk.billing);
    DESK_UNTIL(desk_status().files == 1);
    desk_write(1);
    disk_hold_syncs(true);
    desk_add(1, DJ_OUTCOME_RESULT);
    assert_true(billing_commit(desk.billing));
    billing_rotate(desk.billing);
    assert_int_equal(desk_status().queued_files, 1);
    disk_hold_syncs(false);
    assert_true(desk_close());
    assert_int_equal(desk_check(), 3);
}

static void always_commits_only_what_is_synced(void **state)
{
    (void)state;
    desk.settings.sync_always = true;
    desk.settings.rotate_records = 7;
    desk_open();
    assert_true(billing_commit(desk.billing));
    for (int i = 0; i < 20; i++) {
        disk_hold_syncs(true);
        desk_add(i + 1, DJ_OUTCOME_RESULT);
        desk.waiting = !billing_commit(desk.billing);
        desk_turn();
        assert_true(desk.waiting);
        disk_hold_syncs(false);
        DESK_UNTIL(!desk.waiting);
        assert_false(disk_is_dirty());
        assert_true(billing_commit(desk.billing));
    }
    assert_true(desk_close());
    assert_int_equal(desk_check(), 210);
}

static void run(int records)
{
    desk_open();
    desk_write(records);
    assert_true(desk_close());
}

static void numbers_outlive_the_collector_or_the_state_file(void **state)
{
    (void)state;
    run(2);
    desk_collect();
    assert_int_equal(rmdir(desk_path("ready")), 0);
    run(0);
    run(3);
    assert_int_equal(unlink(desk_path("gw.state")), 0);
    run(4);
    assert_int_equal(desk_check(), 9);
    assert_int_equal(truncate(desk_path("gw.state"), 10), 0);
    assert_false(desk_try_open());
    assert_non_null(strstr(desk.cause, "gw.state"));
    char *last = desk_find("collected/gw-0000000003-*.manifest");
    assert_int_equal(rename(last, desk_path("gw.state")), 0);
    free(last);
    desk_open();
    assert_int_equal(desk_status().last_sequence, 9);
}

static void each_instance_name_has_its_own_numbers(void **state)
{
    (void)state;
    run(2);
    desk.instance = "other";
    run(3);
    assert_int_equal(desk_check(), 3);
    desk.instance = "gw";
    run(4);
    assert_int_equal(desk_check(), 6);
}

static void an_open_file_that_is_deleted_is_not_lost(void **state)
{
    (void)state;
    desk_open();
    desk_write(3);
    char *path = desk_find("open/*.csv");
    assert_int_equal(unlink(path), 0);
    free(path);
    desk_write(2);
    assert_true(desk_close());
    assert_int_equal(desk_check(), 5);
}

static void only_the_file_being_written_is_in_open(void **state)
{
    (void)state;
    desk_open();
    for (uint64_t files = 1; files <= 3; files++) {
        desk_write(1);
        DESK_UNTIL(desk_count("*.next") == 1);
        assert_int_equal(desk_count("open/*"), 1);
        billing_rotate(desk.billing);
        DESK_UNTIL(desk_status().files == files);
    }
    assert_true(desk_close());
    assert_int_equal(desk_check(), 3);
}

static void nothing_is_open_to_the_world(void **state)
{
    (void)state;
    mode_t before = umask(0);
    run(1);
    umask(before);
    static const char *const patterns[] = {".", "open", "ready", "gw.state", "ready/*.csv", "ready/*.manifest"};
    for (size_t i = 0; i < DJ_COUNT(patterns); i++) {
        char *path = desk_find(patterns[i]);
        struct stat status;
        assert_int_equal(stat(path, &status), 0);
        assert_int_equal(status.st_mode & S_IRWXO, 0);
        free(path);
    }
}

int run_writer_tests(void)
{
    const struct CMUnitTest tests[] = {
        DESK_TEST(rotation_by_count_is_exact),
        DESK_TEST(no_file_is_over_its_size),
        DESK_TEST(age_command_and_new_settings_end_a_file),
        DESK_TEST(a_slow_disk_delays_neither_commit_nor_rotation),
        DESK_TEST(always_commits_only_what_is_synced),
        DESK_TEST(numbers_outlive_the_collector_or_the_state_file),
        DESK_TEST(each_instance_name_has_its_own_numbers),
        DESK_TEST(an_open_file_that_is_deleted_is_not_lost),
        DESK_TEST(only_the_file_being_written_is_in_open),
        DESK_TEST(nothing_is_open_to_the_world),
    };
    return cmocka_run_group_tests_name("writer", tests, NULL, NULL);
}
