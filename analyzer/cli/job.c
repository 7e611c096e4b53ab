#include "cli/job.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>

#include "report/baseline.h"
#include "report/json_reader.h"

static bool read_suppressions(struct report_job *job, const char *const *paths,
                              struct error *error) {
    for (; *paths != NULL; paths++) {
        if (!rules_read(&job->rules, *paths, error)) {
            return false;
        }
    }
    rules_attach(&job->rules, &job->report);
    return true;
}

static bool check_folders(const char *const *paths, struct error *error) {
    for (; *paths != NULL; paths++) {
        DIR *folder = opendir(*paths);
        if (folder == NULL) {
            return fail(error, "--debug-dir %s: %s", *paths, strerror(errno));
        }
        closedir(folder);
    }
    return true;
}

bool report_job_begin(struct report_job *job, const struct arguments *arguments, FILE *fallback,
                      struct error *error) {
    const char *baseline = arguments->options[OPTION_BASELINE];
    *job = (struct report_job){
        .report.request = {
            .debug_folders = arguments->repeated[OPTION_DEBUG_DIR],
            .wants_ready_suppressions = arguments->options[OPTION_GEN_SUPPRESSIONS] != NULL,
            .has_baseline = baseline != NULL,
        }};
    const bool is_ready = read_suppressions(job, arguments->repeated[OPTION_SUPPRESSIONS], error) &&
                          check_folders(job->report.request.debug_folders, error) &&
                          (baseline == NULL || report_read(baseline, &job->baseline, error)) &&
                          destination_open(&job->destination, arguments, fallback, error);
    job->report.request.wants_timelines = job->destination.write == report_write_html;
    return is_ready;
}

enum status report_job_deliver(struct report_job *job, struct error *error) {
    if (job->report.request.has_baseline) {
        baseline_apply(&job->baseline, &job->report);
    }
    return destination_write(&job->destination, &job->report, error) ? report_status(&job->report)
                                                                     : STATUS_UNUSABLE;
}

void report_job_end(struct report_job *job) {
    destination_close(&job->destination);
    report_free(&job->report);
    report_free(&job->baseline);
    rules_free(&job->rules);
}
