/* The command's exit statuses. */
#ifndef TRACEHOOK_BASE_STATUS_H
#define TRACEHOOK_BASE_STATUS_H

enum status {
    STATUS_CLEAN = 0,
    STATUS_UNUSABLE = 2,
    STATUS_INCOMPLETE = 3,
    STATUS_FINDINGS = 66,
};

#endif
