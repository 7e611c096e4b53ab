/* Makes text from a traced program harmless to show. */
#ifndef TRACEHOOK_BASE_PRINTABLE_H
#define TRACEHOOK_BASE_PRINTABLE_H

/* Returns valid UTF-8 in which control characters, marks that reorder text and invalid bytes
 * stand as \xNN. The caller frees it. */
char *printable(const char *text);
/* The same for invalid bytes alone, for formats that escape the rest themselves. */
char *valid_utf8(const char *text);

#endif
