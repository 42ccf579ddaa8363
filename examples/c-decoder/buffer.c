/* The buffer model [8.2], in whole bits and a fraction, since C99 has no 74-bit integer. */
#include "decoder.h"

Buffer full_buffer(const Sequence *sequence)
{
    Buffer buffer = {0};
    buffer.bits = buffer.capacity_bits = sequence->buffer_bits;
    buffer.divisor = sequence->rate_numerator * sequence->frame_pictures;
    /* bit_rate * rate_denominator / divisor by long division. Past the capacity all is alike. */
    for (int place = 39; place >= 0 && buffer.rise_bits <= buffer.capacity_bits; place--) {
        uint64_t added = (sequence->bit_rate >> place & 1) * sequence->rate_denominator;
        uint64_t dividend = 2 * buffer.rise_fraction + added;
        buffer.rise_bits = 2 * buffer.rise_bits + dividend / buffer.divisor;
        buffer.rise_fraction = dividend % buffer.divisor;
    }
    return buffer;
}

void drain_buffer(Buffer *buffer, uint64_t size_bits)
{
    if (!buffer->capacity_bits)
        return;
    require(size_bits <= buffer->bits, "8.2", "the buffer runs empty");
    buffer->fraction += buffer->rise_fraction;
    buffer->bits = buffer->bits - size_bits + buffer->rise_bits + buffer->fraction / buffer->divisor;
    buffer->fraction %= buffer->divisor;
    if (buffer->bits >= buffer->capacity_bits) {
        buffer->bits = buffer->capacity_bits;
        buffer->fraction = 0;
    }
}
