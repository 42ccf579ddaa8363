/* The payload of an A picture, which is a JPEG file of one fixed layout [A.7]. */
#include <stdlib.h>

#include "decoder.h"

#define EXPECT_BYTES(bits, text) expect_bytes(bits, text, sizeof text - 1)

static void expect(Bits *bits, int count, int value)
{
    require((int)read_bits(bits, count) == value, "A.7", "the JPEG file departs from its layout");
}

static void expect_bytes(Bits *bits, const char *bytes, size_t length)
{
    for (size_t index = 0; index < length; index++)
        expect(bits, 8, (uint8_t)bytes[index]);
}

static void read_steps(Bits *bits, int steps[128])
{
    EXPECT_BYTES(bits, "\xFF\xDB\0\x84");
    for (int table = 0; table < 2; table++) {
        expect(bits, 8, table);
        for (int place = 0; place < 64; place++)
            steps[64 * table + ZIGZAG[place]] = read_ranged(bits, 8, 1, 255, "5.1");
    }
}

static void read_frame_header(Bits *bits, const Sequence *sequence)
{
    Shape chroma = sequence->planes[1];
    EXPECT_BYTES(bits, "\xFF\xC0");
    expect(bits, 16, 8 + 3 * sequence->plane_count);
    expect(bits, 8, 8);
    expect(bits, 16, sequence->planes[0].height);
    expect(bits, 16, sequence->planes[0].width);
    expect(bits, 8, sequence->plane_count);
    expect(bits, 8, 1);
    expect(bits, 8, 0x11 + 0x10 * chroma.shift_x + chroma.shift_y);
    expect(bits, 8, 0);
    if (sequence->plane_count == 3)
        EXPECT_BYTES(bits, "\2\x11\1\3\x11\1");
}

static CodeTable read_table(Bits *bits, int label)
{
    CodeTable table = {{0}, {0}};
    int count = 0;
    expect(bits, 8, label);
    for (int length = 1; length <= 16; length++)
        count += table.counts[length] = (int)read_bits(bits, 8);
    require(count <= 256, "A.7", "a table has over 256 codes");
    require(unused_codes(&table, "A.7") > 0, "A.7", "the code of all ones is used");
    for (int index = 0; index < count; index++)
        table.symbols[index] = (uint8_t)read_bits(bits, 8);
    return table;
}

static void read_tables(Bits *bits, CodeTable tables[2])
{
    EXPECT_BYTES(bits, "\xFF\xC4");
    size_t end_bits = bits->offset_bits;
    end_bits += 8 * read_bits(bits, 16);
    tables[0] = read_table(bits, 0x00);
    tables[1] = read_table(bits, 0x10);
    require(bits->offset_bits == end_bits, "A.7", "the tables' length is wrong");
}

/* Copies the scan without its stuffed zeros, and stops at the next marker. */
static size_t unstuff(Bits *bits, uint8_t *scan)
{
    for (size_t length = 0;; length++) {
        scan[length] = (uint8_t)read_bits(bits, 8);
        if (scan[length] == 0xFF && read_bits(bits, 8)) {
            bits->offset_bits -= 16;
            return length;
        }
    }
}

static void read_plane(Bits *bits, int plane, Grid *levels)
{
    CodeTable tables[2];
    read_tables(bits, tables);
    EXPECT_BYTES(bits, "\xFF\xDA\0\x08\1");
    expect(bits, 8, plane + 1);
    EXPECT_BYTES(bits, "\0\0\x3F\0");

    uint8_t *bytes = allocate(bits->length_bytes, 1);
    Bits scan = {bytes, unstuff(bits, bytes), 0};
    for (int row = 0; row < levels->rows; row++)
        for (int column = 0; column < levels->columns; column++)
            read_block(&scan, tables, 10, cell(levels, row, column));
    read_alignment(&scan, 1, "A.7");
    require_end(&scan, "A.7");
    free(bytes);
}

void read_jpeg_file(Bits *bits, const Sequence *sequence, Elements *elements)
{
    EXPECT_BYTES(bits, "\xFF\xD8");
    if (sequence->full_range)
        EXPECT_BYTES(bits, "\xFF\xE0\0\x10JFIF\0\1\1\0\0\1\0\1\0\0");
    else
        EXPECT_BYTES(bits, "\xFF\xFE\0\14CS=ITU601\0");
    read_steps(bits, elements->steps);
    read_frame_header(bits, sequence);
    for (int plane = 0; plane < sequence->plane_count; plane++)
        read_plane(bits, plane, &elements->levels[plane]);
    EXPECT_BYTES(bits, "\xFF\xD9");
    require_end(bits, "A.7");
}
