#include <errno.h>
#include <ftw.h>
#include <string.h>

#include "cli/child.h"
#include "cli/job.h"
#include "cli/recording.h"

enum { OPEN_FOLDERS = 8 };

struct job {
    const char *folder;
    struct report_job *reporting;
    struct recording recording;
};

static int report_on_job(const void *context, struct error *error) {
    const struct job *job = context;
    struct report *report = &job->reporting->report;
    struct path_list list = {0};
    struct error failure;
    const bool is_omitted = job->recording.omission.message[0] != '\0';
    if (is_omitted) {
        ARRAY_PUSH(report->problems, job->recording.omission.message);
    }
    const bool is_analysed =
        find_traces(job->folder, &list, &failure) && analyze_traces(&list, report, &failure);
    if (!is_analysed && report_is_complete(report)) {
        ARRAY_PUSH(report->problems, report_copy(report, failure.message));
    }
    path_list_free(&list);
    return (int)report_job_deliver(job->reporting, error);
}

static int run_job(struct job *job, const struct arguments *arguments, struct error *error) {
    /* The analysis has a process of its own, so that the traces are removed however it ends. */
    struct child analysis;
    if (!record_program(arguments, job->folder, &job->recording, error) ||
        !child_run(report_on_job, job, &analysis, error)) {
        return STATUS_UNUSABLE;
    }
    return analysis.status == STATUS_FINDINGS || job->recording.status == 0 ? analysis.status
                                                                            : job->recording.status;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place) {
    (void)status;
    (void)type;
    (void)place;
    (void)remove(path);
    return 0;
}

static int run_in_temporary_folder(struct report_job *reporting, const struct arguments *arguments,
                                   struct error *error) {
    const char *temporary = getenv("TMPDIR");
    temporary = temporary != NULL && *temporary != '\0' ? temporary : P_tmpdir;
    char *folder = must_format("%s/tracehook-XXXXXX", temporary);
    int status = STATUS_UNUSABLE;
    if (mkdtemp(folder) != NULL) {
        status = run_job(&(struct job){.folder = folder, .reporting = reporting}, arguments, error);
        nftw(folder, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
    } else {
        fail(error, "cannot make a folder in %s: %s", temporary, strerror(errno));
    }
    free(folder);
    return status;
}

static int run(const struct arguments *arguments, struct error *error) {
    struct report_job reporting;
    const int status = report_job_begin(&reporting, arguments, stderr, error)
                           ? run_in_temporary_folder(&reporting, arguments, error)
                           : STATUS_UNUSABLE;
    report_job_end(&reporting);
    return status;
}

const struct command run_command = {
    .name = "run",
    .summary = "record a program and report on it",
    .description =
        "Records COMMAND into a private folder under TMPDIR, writes one report on all\n"
        "its processes to standard error, and removes the traces.\n"
        "\n"
        "Status: 66 on findings; else the program's if that is not 0; else 3 if the run\n"
        "was not seen whole; else 0.",
    .example = "tracehook run -- ./app --threads 4",
    .options = REPORT_OPTIONS | JUDGING_OPTIONS | ACCEPTS(OPTION_DEBUG_DIR) | ACCEPTS(OPTION_MODE),
    .operands = OPERAND_COMMAND,
    .run = run,
};
