/* A decoder for the `global-motion` profile of .pel. Numbers in brackets are clauses of the spec. */
#ifndef DECODER_H
#define DECODER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* The exit statuses that `pelkit conformance run` understands. */
enum { STATUS_INVALID = 1, STATUS_TROUBLE = 2, STATUS_UNSUPPORTED = 69 };

enum { MONO, YUV420, YUV422, YUV444 };
enum { PROGRESSIVE, TOP_FIRST, BOTTOM_FIRST };
enum { PICTURE_A, PICTURE_B, PICTURE_C, PICTURE_FROZEN };
enum { COVERS_NONE, COVERS_ALL, COVERS_MASKED };
enum { MAX_REFERENCES = 4, MAX_PICTURES = 510, MAX_LEVEL = 2047 };

/* [1.2] C leaves `>>` of a negative number to the compiler, so it is spelt out. */
static inline int floor_shift(int a, int n) { return a >= 0 ? a >> n : ~(~a >> n); }
static inline int round_shift(int a, int n) { return floor_shift(a + ((1 << n) >> 1), n); }
static inline int ceil_divide(int a, int b) { return (a + b - 1) / b; }
static inline int clip(int low, int high, int a) { return a < low ? low : a > high ? high : a; }

typedef struct {
    const uint8_t *bytes;
    size_t length_bytes, offset_bits;
} Bits;

typedef struct {
    int type;
    uint8_t *payload;
    size_t payload_bytes, total_bytes;
} Unit;

typedef struct {
    int width, height, shift_x, shift_y;
} Shape;

/* [6.3] A separable interpolator. */
typedef struct {
    int phase_bits, tap_count;
    int taps[128][6];
} Interpolator;

typedef struct {
    int width, height, chroma_format, field_order;
    bool full_range, dc_prediction;
    int frame_pictures; /* P of [4.2] */
    uint64_t rate_numerator, rate_denominator, bit_rate, buffer_bits;
    int interpolator_count;
    Interpolator interpolators[2];
    int plane_count;
    Shape planes[3]; /* of a picture, which may be a field */
} Sequence;

typedef struct {
    uint64_t first_frame;
    int frame_count;
    bool scene_cut;
} GofHeader;

typedef struct {
    int type, position, coverage, quantizer_quarters, interpolator;
    bool kept, has_hash;
    uint32_t hash;
    int reference_count, references[MAX_REFERENCES]; /* positions */
} PictureHeader;

/* [5.1] Cells in raster order, each with `depth` values. */
typedef struct {
    int rows, columns, depth;
    int16_t *values;
} Grid;

typedef struct {
    Grid mask;
    int zoom_pan[2][3];
    Grid vectors[2];
    int blend;
    int steps[128];
    Grid levels[3]; /* a cell is one 8 x 8 block, in raster order */
} Elements;

typedef struct {
    uint8_t *planes[3];
} Samples;

/* [A.2] How many codes have each length, and the symbols in the order of their codes. */
typedef struct {
    int counts[17];
    uint8_t symbols[256];
} CodeTable;

/* [8.2] The level is `bits + fraction / divisor`, and so is its rise for each picture. */
typedef struct {
    uint64_t capacity_bits, divisor, bits, fraction, rise_bits, rise_fraction;
} Buffer;

static inline int16_t *cell(const Grid *grid, int row, int column)
{
    return grid->values + ((size_t)row * grid->columns + column) * grid->depth;
}

/* [5.4] Whether the mask covers the sample at (x, y) of a plane. */
static inline bool is_sent(const Grid *mask, Shape plane, int x, int y)
{
    return *cell(mask, (y << plane.shift_y) >> 4, (x << plane.shift_x) >> 4) != 0;
}

/* main.c */
void stop(int status, const char *message);
void require(bool holds, const char *clause, const char *fault);
void *allocate(size_t count, size_t size);

/* bits.c */
uint64_t read_bits(Bits *bits, int count);
uint64_t read_ue(Bits *bits, uint64_t low, uint64_t high, const char *clause);
int read_se(Bits *bits, int low, int high, const char *clause);
int read_ranged(Bits *bits, int count, int low, int high, const char *clause);
void read_alignment(Bits *bits, int filler, const char *clause);
void require_end(const Bits *bits, const char *clause);
uint32_t crc32_add(uint32_t crc, const uint8_t *bytes, size_t length);
bool read_unit(FILE *input, Unit *unit);

/* headers.c */
Sequence read_sequence_header(const Unit *unit);
GofHeader read_gof_header(const Unit *unit);
PictureHeader read_picture_header(Bits *bits, const Sequence *sequence);

/* buffer.c */
Buffer full_buffer(const Sequence *sequence);
void drain_buffer(Buffer *buffer, uint64_t size_bits);

/* huffman.c */
extern const uint8_t ZIGZAG[64];
Elements read_elements(Bits *bits, const Sequence *sequence, const PictureHeader *header);
void free_elements(Elements *elements);
uint32_t unused_codes(const CodeTable *table, const char *clause);
void read_block(Bits *bits, const CodeTable tables[2], int largest_ac_size, int16_t *levels);

/* jpeg_file.c */
void read_jpeg_file(Bits *bits, const Sequence *sequence, Elements *elements);

/* residual.c */
void add_residual(const Sequence *sequence, const PictureHeader *header, const Elements *elements,
                  Samples *picture);

/* motion.c */
void predict(const Sequence *sequence, const PictureHeader *header, const Elements *elements,
             const Samples *const references[], int reference_count, Samples *prediction);

/* sequence.c */
void decode_stream(FILE *input, FILE *output);

#endif
