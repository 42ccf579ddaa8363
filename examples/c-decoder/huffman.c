/* A picture's elements [5.2] from a plain Huffman payload [A.1 to A.6]. */
#include <stdlib.h>

#include "decoder.h"

enum { MAX_ZOOM_PAN = 32767, MAX_VECTOR_DIFFERENCE = 510, ANY_SIZE = 15 };

/* [A.5] The raster place of each level in zigzag order. */
const uint8_t ZIGZAG[64] = {
    0,  1,  8,  16, 9,  2,  3,  10, 17, 24, 32, 25, 18, 11, 4,  5,  12, 19, 26, 33, 40, 48,
    41, 34, 27, 20, 13, 6,  7,  14, 21, 28, 35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23,
    30, 37, 44, 51, 58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63,
};

/* [A.2] How many codes of 16 bits the table leaves free. */
uint32_t unused_codes(const CodeTable *table, const char *clause)
{
    int32_t free_codes = 1 << 16;
    for (int length = 0; length <= 16; length++)
        free_codes -= table->counts[length] << (16 - length);
    require(free_codes >= 0, clause, "a code does not fit in its length");
    return (uint32_t)free_codes;
}

/* [A.2] */
static CodeTable read_table(Bits *bits)
{
    int symbols[256], lengths[256];
    int count = (int)read_ue(bits, 0, 256, "A.2");
    for (int index = 0; index < count; index++) {
        symbols[index] = (int)read_ue(bits, 0, 255, "A.2") + (index ? symbols[index - 1] + 1 : 0);
        require(symbols[index] <= 255, "A.2", "a symbol is over 255");
        lengths[index] = count > 1 ? (int)read_bits(bits, 4) + 1 : 0;
    }
    CodeTable table = {{0}, {0}};
    for (int length = 0, placed = 0; length <= 16; length++)
        for (int index = 0; index < count; index++)
            if (lengths[index] == length) {
                table.symbols[placed++] = (uint8_t)symbols[index];
                table.counts[length]++;
            }
    unused_codes(&table, "A.2");
    return table;
}

static int read_symbol(Bits *bits, const CodeTable *table)
{
    /* `rank` is how far the bits so far lie beyond the first code of their length. */
    int rank = 0, shorter = 0, length = 0;
    while (rank >= table->counts[length]) {
        require(length < 16, "A.2", "the bits are no code of the table");
        shorter += table->counts[length];
        rank = 2 * (rank - table->counts[length++]) + (int)read_bits(bits, 1);
    }
    return table->symbols[shorter + rank];
}

/* [A.3] */
static int read_number(Bits *bits, const CodeTable *table)
{
    int symbol = read_symbol(bits, table);
    require(symbol <= 83, "A.3", "a number's symbol is over 83");
    return symbol < 64 ? symbol : (1 << (symbol - 58)) + (int)read_bits(bits, symbol - 58);
}

/* [A.5] */
static int16_t read_level(Bits *bits, int size, int largest)
{
    int level = (int)read_bits(bits, size);
    if (size && level < 1 << (size - 1))
        level += 1 - (1 << size);
    require(abs(level) <= largest, "5.1", "a value is outside its element's range");
    return (int16_t)level;
}

/* [A.5] `series` starts as zeros. */
static void read_series(Bits *bits, const CodeTable *table, int largest_size, int largest,
                        int16_t *series, int length)
{
    for (int place = 0; place < length;) {
        int symbol = read_symbol(bits, table), size = symbol & 15;
        if (!symbol)
            return;
        require(size || symbol == 0xF0, "A.5", "an undefined AC symbol");
        require(size <= largest_size, "A.7", "an AC level is too large");
        place += size ? symbol >> 4 : 16;
        require(place < length, "A.5", "a run passes the end of its series");
        if (size)
            series[place++] = read_level(bits, size, largest);
    }
}

/* [A.5] */
void read_block(Bits *bits, const CodeTable tables[2], int largest_ac_size, int16_t *levels)
{
    int16_t series[64] = {0};
    int size = read_symbol(bits, &tables[0]);
    require(size <= 15, "A.5", "a DC symbol is over 15");
    series[0] = read_level(bits, size, MAX_LEVEL);
    read_series(bits, &tables[1], largest_ac_size, MAX_LEVEL, series + 1, 63);
    for (int place = 0; place < 64; place++)
        levels[ZIGZAG[place]] = series[place];
}

static Grid new_grid(Shape plane, int side, int depth)
{
    Grid grid = {ceil_divide(plane.height, side), ceil_divide(plane.width, side), depth, NULL};
    grid.values = allocate((size_t)grid.rows * grid.columns * depth, sizeof *grid.values);
    return grid;
}

/* [5.3], [A.6] With two labels, the runs take turns. */
static void read_mask(Bits *bits, int coverage, Grid *mask)
{
    int cells = mask->rows * mask->columns;
    if (coverage != COVERS_MASKED) {
        for (int index = 0; index < cells; index++)
            mask->values[index] = coverage == COVERS_ALL;
        return;
    }
    CodeTable tables[2];
    tables[0] = read_table(bits);
    tables[1] = read_table(bits);
    for (int label = (int)read_bits(bits, 1), done = 0; done < cells; label = !label) {
        int end = done + read_number(bits, &tables[label]) + 1;
        require(end <= cells, "A.6", "a run passes the end of the mask");
        while (done < end)
            mask->values[done++] = (int16_t)label;
    }
}

/* [5.4] For a grid of 8 x 8 cells. */
static int count_sent(const Grid *grid, const Grid *mask, Shape plane)
{
    int count = 0;
    for (int row = 0; row < grid->rows; row++)
        for (int column = 0; column < grid->columns; column++)
            count += is_sent(mask, plane, 8 * column, 8 * row);
    return count;
}

/* [A.4] */
static void read_vectors(Bits *bits, const Grid *mask, Shape luma, Grid *vectors)
{
    int length = 2 * count_sent(vectors, mask, luma);
    if (!length)
        return;
    CodeTable table = read_table(bits);
    int16_t *series = allocate(length, sizeof *series), *next = series;
    read_series(bits, &table, ANY_SIZE, MAX_VECTOR_DIFFERENCE, series, length);
    for (int row = 0; row < vectors->rows; row++)
        for (int column = 0; column < vectors->columns; column++)
            if (is_sent(mask, luma, 8 * column, 8 * row)) {
                cell(vectors, row, column)[0] = *next++;
                cell(vectors, row, column)[1] = *next++;
            }
    free(series);
}

static void read_coefficients(Bits *bits, const Grid *mask, Shape plane, Grid *levels)
{
    if (!count_sent(levels, mask, plane))
        return;
    CodeTable tables[2];
    tables[0] = read_table(bits);
    tables[1] = read_table(bits);
    for (int row = 0; row < levels->rows; row++)
        for (int column = 0; column < levels->columns; column++)
            if (is_sent(mask, plane, 8 * column, 8 * row))
                read_block(bits, tables, ANY_SIZE, cell(levels, row, column));
}

/* [C.1] A signed list's folded numbers are `se` codes. */
static void read_motion(Bits *bits, const PictureHeader *header, Shape luma, Elements *elements)
{
    bool two_sided = header->type == PICTURE_C && header->reference_count > 1;
    for (int side = 0; side <= two_sided; side++) {
        for (int index = 0; index < 3; index++)
            elements->zoom_pan[side][index] = read_se(bits, -MAX_ZOOM_PAN, MAX_ZOOM_PAN, "5.1");
        elements->vectors[side] = new_grid(luma, 8, 2);
        read_vectors(bits, &elements->mask, luma, &elements->vectors[side]);
    }
    if (two_sided)
        elements->blend = (int)read_ue(bits, 0, 1, "5.1");
}

Elements read_elements(Bits *bits, const Sequence *sequence, const PictureHeader *header)
{
    Elements elements = {.mask = new_grid(sequence->planes[0], 16, 1)};
    for (int plane = 0; plane < sequence->plane_count; plane++)
        elements.levels[plane] = new_grid(sequence->planes[plane], 8, 64);
    read_mask(bits, header->coverage, &elements.mask);
    if (header->type == PICTURE_A) {
        read_jpeg_file(bits, sequence, &elements);
        return elements;
    }
    read_motion(bits, header, sequence->planes[0], &elements);
    for (int plane = 0; plane < sequence->plane_count; plane++)
        read_coefficients(bits, &elements.mask, sequence->planes[plane], &elements.levels[plane]);
    read_alignment(bits, 0, "A.1");
    require_end(bits, "A.1");
    return elements;
}

void free_elements(Elements *elements)
{
    free(elements->mask.values);
    for (int side = 0; side < 2; side++)
        free(elements->vectors[side].values);
    for (int plane = 0; plane < 3; plane++)
        free(elements->levels[plane].values);
}
