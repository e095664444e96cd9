/* Conversion of the resource location of FMI 2 to a path. */

#ifndef AGROFMU_URI_H
#define AGROFMU_URI_H

#include <ctype.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#define MAX_URI_BYTES 4096
#define URI_ERROR "the resource location must be a file URI, such as file:///path/resources"

/* Decodes a file URI (RFC 8089) into `path`, of MAX_URI_BYTES. Returns false for others. */
static bool decode_file_uri(const char *uri, char *path) {
    if (!uri || strncmp(uri, "file:", 5) || strlen(uri) >= MAX_URI_BYTES) return false;
    uri += strlen("file:");
    if (!strncmp(uri, "//localhost/", 12)) uri += strlen("//localhost");
    else if (!strncmp(uri, "///", 3)) uri += strlen("//");
#ifdef _WIN32
    if (uri[0] == '/' && uri[1] && uri[2] == ':') uri++; /* a drive letter */
#endif
    for (; *uri; path++) {
        if (uri[0] == '%' && isxdigit((unsigned char)uri[1]) && isxdigit((unsigned char)uri[2])) {
            *path = (char)strtol((char[]){uri[1], uri[2], '\0'}, NULL, 16);
            uri += 3;
        } else {
            *path = *uri++;
        }
    }
    *path = '\0';
    return true;
}

#endif
