/* pel-decode IN.pel OUT.yuv: writes raw planar frames. `-` is standard input or output. */
#include <stdlib.h>
#include <string.h>

#include "decoder.h"

void stop(int status, const char *message)
{
    fprintf(stderr, "pel-decode: %s\n", message);
    exit(status);
}

/* [6.4] */
void require(bool holds, const char *clause, const char *fault)
{
    if (!holds) {
        fprintf(stderr, "pel-decode: invalid stream: %s (clause %s)\n", fault, clause);
        exit(STATUS_INVALID);
    }
}

void *allocate(size_t count, size_t size)
{
    void *zeros = calloc(count ? count : 1, size);
    if (!zeros)
        stop(STATUS_TROUBLE, "out of memory");
    return zeros;
}

static FILE *open_file(const char *name, const char *mode, FILE *standard)
{
    FILE *file = strcmp(name, "-") ? fopen(name, mode) : standard;
    if (!file) {
        perror(name);
        exit(STATUS_TROUBLE);
    }
    return file;
}

int main(int argc, char **argv)
{
    if (argc != 3)
        stop(STATUS_TROUBLE, "usage: pel-decode IN.pel OUT.yuv");
    FILE *input = open_file(argv[1], "rb", stdin);
    FILE *output = open_file(argv[2], "wb", stdout);
    decode_stream(input, output);
    if (ferror(output) || fclose(output))
        stop(STATUS_TROUBLE, "cannot write the output");
    fclose(input);
    return EXIT_SUCCESS;
}
