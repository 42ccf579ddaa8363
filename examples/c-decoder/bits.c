/* Bits [1.3] and units [2]. */
#include <string.h>

#include "decoder.h"

uint64_t read_bits(Bits *bits, int count)
{
    require(bits->offset_bits + count <= 8 * bits->length_bytes, "1.3", "the payload ends early");
    uint64_t value = 0;
    for (; count; count--, bits->offset_bits++)
        value = value << 1 | (bits->bytes[bits->offset_bits / 8] >> (7 - bits->offset_bits % 8) & 1);
    return value;
}

int read_ranged(Bits *bits, int count, int low, int high, const char *clause)
{
    int value = (int)read_bits(bits, count);
    require(low <= value && value <= high, clause, "a field is out of range");
    return value;
}

uint64_t read_ue(Bits *bits, uint64_t low, uint64_t high, const char *clause)
{
    int zeros = 0;
    /* The code allows 64 zeros, but no field has a range that needs them. */
    while (!read_bits(bits, 1))
        require(++zeros < 64, "1.3", "a ue code is too long");
    uint64_t value = ((uint64_t)1 << zeros) - 1 + read_bits(bits, zeros);
    require(low <= value && value <= high, clause, "a field is out of range");
    return value;
}

int read_se(Bits *bits, int low, int high, const char *clause)
{
    int code = (int)read_ue(bits, 0, INT32_MAX - 1, clause);
    int value = code % 2 ? (code + 1) / 2 : -code / 2;
    require(low <= value && value <= high, clause, "a field is out of range");
    return value;
}

void read_alignment(Bits *bits, int filler, const char *clause)
{
    while (bits->offset_bits % 8)
        require((int)read_bits(bits, 1) == filler, clause, "an alignment bit is wrong");
}

void require_end(const Bits *bits, const char *clause)
{
    require(bits->offset_bits == 8 * bits->length_bytes, clause, "bytes are left over");
}

/* [2.2] Start from 0, and pass the result back in to go on. */
uint32_t crc32_add(uint32_t crc, const uint8_t *bytes, size_t length)
{
    crc = ~crc;
    for (size_t index = 0; index < length; index++) {
        crc ^= bytes[index];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
    }
    return ~crc;
}

static void read_bytes(FILE *input, uint8_t *bytes, size_t length)
{
    size_t found = fread(bytes, 1, length, input);
    if (ferror(input))
        stop(STATUS_TROUBLE, "cannot read the input");
    require(found == length, "2.1", "a unit is cut off");
}

/* [2.1] False at the end of the file. The caller frees the payload. */
bool read_unit(FILE *input, Unit *unit)
{
    int first = getc(input);
    if (first == EOF && !ferror(input))
        return false;
    ungetc(first, input);

    uint8_t header[9], check[4];
    size_t used = 4, length = 0;
    read_bytes(input, header, used);
    require(!memcmp(header, "\0\0\1", 3), "2.1", "no start code");
    require(memchr("SGPXE", header[3], 5), "2.1", "an unknown unit type");
    do {
        require(used < 8, "2.1", "over four length bytes");
        read_bytes(input, header + used, 1);
        length |= (size_t)(header[used] & 0x7F) << 7 * (used - 4);
    } while (header[used++] & 0x80);
    require(used == 5 || header[used - 1], "2.1", "the last length byte is 0");
    read_bytes(input, header + used, 1);
    require(header[used] == (crc32_add(0, header + 3, used - 3) & 0xFF), "2.2", "a wrong check");
    used++;

    *unit = (Unit){header[3], allocate(length, 1), length, used + length + sizeof check};
    read_bytes(input, unit->payload, length);
    read_bytes(input, check, sizeof check);
    uint32_t crc = crc32_add(crc32_add(0, header + 3, used - 3), unit->payload, length);
    require(crc == read_bits(&(Bits){check, sizeof check, 0}, 32), "2.2", "a wrong CRC");
    return true;
}
