/* One self-contained page. Names reach it only as data, which its script sets as text. */
#include <string.h>

#include "report/formats.h"
#include "report/html_data.h"

extern const char html_page[];
extern const char html_style[];
extern const char html_timeline_script[];
extern const char html_page_script[];

/* Without a '<', no string can end the element that holds the data. */
static int write_escaped(const char *text, size_t size, void *stream) {
    for (size_t i = 0; i < size; i++) {
        if (text[i] == '<') {
            fputs("\\u003c", stream);
        } else {
            fputc(text[i], stream);
        }
    }
    return 0;
}

/* Writes the page up to the placeholder, and returns what follows that. */
static const char *write_until(const char *page, const char *placeholder, FILE *stream) {
    const char *found = strstr(page, placeholder);
    fwrite(page, 1, (size_t)(found - page), stream);
    return found + strlen(placeholder);
}

void report_write_html(const struct report *report, FILE *stream) {
    const char *rest = write_until(html_page, "/*STYLE*/", stream);
    fputs(html_style, stream);
    rest = write_until(rest, "/*DATA*/", stream);
    json_t *data = html_data(report);
    json_dump_callback(data, write_escaped, stream, JSON_COMPACT);
    json_decref(data);
    rest = write_until(rest, "/*SCRIPT*/", stream);
    fputs(html_timeline_script, stream);
    fputs(html_page_script, stream);
    fputs(rest, stream);
}
