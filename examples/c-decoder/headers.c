/* The headers of sequences [3.2], GOFs [3.4] and pictures [4.1]. */
#include "decoder.h"

#define MAX_40_BITS (((uint64_t)1 << 40) - 1)

enum { PROFILE_GLOBAL_MOTION = 1 };
enum { TOOL_HUFFMAN = 1, TOOL_JPEG, TOOL_GLOBAL_LOCAL, TOOL_MAPPING, TOOL_BILINEAR };

/* [9.3] */
static const struct {
    uint64_t frame_samples, frames_a_second, bit_rate, buffer_bits;
} LEVELS[4] = {
    {352 * 288, 30, 4000000, 16000000},
    {720 * 576, 30, 20000000, 80000000},
    {2048 * 1088, 60, 100000000, 400000000},
    {4096 * 2176, 60, 400000000, 1600000000},
};

static void check_level(const Sequence *sequence, int level)
{
    uint64_t samples = (uint64_t)sequence->width * sequence->height;
    require(samples <= 1 << 26, "9.1", "the frame is too large");
    if (level == 5)
        return;
    uint64_t most = LEVELS[level - 1].frame_samples;
    uint64_t most_a_second = most * LEVELS[level - 1].frames_a_second;
    require(samples <= most &&
                samples * sequence->rate_numerator <= most_a_second * sequence->rate_denominator &&
                sequence->bit_rate <= LEVELS[level - 1].bit_rate &&
                sequence->buffer_bits <= LEVELS[level - 1].buffer_bits,
            "9.3", "the sequence exceeds its level");
}

static void read_parameter_count(Bits *bits, int count)
{
    read_ue(bits, count, count, "3.3");
}

static void read_tool(Bits *bits, int number, int parameter_count)
{
    require((int)read_bits(bits, 8) == number, "3.3", "a tool is out of order or of the profile");
    read_parameter_count(bits, parameter_count);
}

/* [C.6], [C.7] */
static Interpolator read_interpolator(Bits *bits)
{
    int number = read_ranged(bits, 8, TOOL_MAPPING, TOOL_BILINEAR, "3.3");
    read_parameter_count(bits, number == TOOL_BILINEAR);
    if (number == TOOL_MAPPING)
        return (Interpolator){1, 6, {{0, 0, 256, 0, 0, 0}, {2, -22, 148, 148, -22, 2}}};

    int precision = read_se(bits, 1, 128, "3.3");
    Interpolator bilinear = {.tap_count = 2};
    while (1 << bilinear.phase_bits < precision)
        bilinear.phase_bits++;
    require(1 << bilinear.phase_bits == precision, "3.3", "the precision is no power of two");
    for (int phase = 0; phase < precision; phase++) {
        bilinear.taps[phase][1] = 256 * phase / precision;
        bilinear.taps[phase][0] = 256 - bilinear.taps[phase][1];
    }
    return bilinear;
}

/* [3.3] The profile has one tool for each hook, but for the interpolators. */
static void read_tools(Bits *bits, Sequence *sequence)
{
    sequence->interpolator_count = read_ranged(bits, 5, 4, 5, "3.3") - 3;
    read_tool(bits, TOOL_HUFFMAN, 0);
    read_tool(bits, TOOL_GLOBAL_LOCAL, 0);
    for (int index = 0; index < sequence->interpolator_count; index++)
        sequence->interpolators[index] = read_interpolator(bits);
    read_tool(bits, TOOL_JPEG, 1);
    sequence->dc_prediction = read_se(bits, 0, 1, "3.3");
}

/* [3.2], [4.4] */
static void derive_planes(Sequence *sequence)
{
    int width = sequence->width, height = sequence->height;
    if (sequence->frame_pictures == 2)
        height = 2 * ceil_divide(height, 4);
    int shift_y = sequence->chroma_format == YUV420;
    int shift_x = shift_y || sequence->chroma_format == YUV422;
    sequence->plane_count = sequence->chroma_format == MONO ? 1 : 3;
    sequence->planes[0] = (Shape){width, height, 0, 0};
    sequence->planes[1] = sequence->planes[2] = (Shape){
        ceil_divide(width, 1 << shift_x), ceil_divide(height, 1 << shift_y), shift_x, shift_y};
}

Sequence read_sequence_header(const Unit *unit)
{
    Bits *bits = &(Bits){unit->payload, unit->payload_bytes, 0};
    Sequence sequence = {0};
    read_ranged(bits, 8, 1, 1, "3.2"); /* version */
    if (read_ranged(bits, 4, 0, 4, "9.2") != PROFILE_GLOBAL_MOTION)
        stop(STATUS_UNSUPPORTED, "only the profile global-motion is supported");
    int level = read_ranged(bits, 4, 1, 5, "9.3");
    sequence.width = read_ranged(bits, 15, 1, 16384, "3.2");
    sequence.height = read_ranged(bits, 15, 1, 16384, "3.2");
    sequence.chroma_format = (int)read_bits(bits, 2);
    read_ranged(bits, 2, 0, 2, "3.2"); /* chroma_siting */
    read_ranged(bits, 5, 8, 8, "3.2"); /* bit_depth */
    sequence.full_range = read_bits(bits, 1);
    sequence.field_order = read_ranged(bits, 2, PROGRESSIVE, BOTTOM_FIRST, "3.2");
    sequence.frame_pictures = 1 + (int)read_bits(bits, 1);
    require(sequence.frame_pictures == 1 || sequence.field_order != PROGRESSIVE, "3.2",
            "field pictures in a progressive sequence");
    for (int colour_field = 0; colour_field < 3; colour_field++)
        read_ue(bits, 0, 255, "3.2");
    sequence.rate_numerator = read_ue(bits, 1, UINT32_MAX, "3.2");
    sequence.rate_denominator = read_ue(bits, 1, UINT32_MAX, "3.2");
    if (read_ue(bits, 0, UINT32_MAX, "3.2")) /* the aspect */
        read_ue(bits, 1, UINT32_MAX, "3.2");
    sequence.bit_rate = read_ue(bits, 0, MAX_40_BITS, "8.1");
    if (sequence.bit_rate)
        sequence.buffer_bits = read_ue(bits, 1, MAX_40_BITS, "8.1");
    read_tools(bits, &sequence);
    read_alignment(bits, 0, "3.2");
    require_end(bits, "3.2");
    check_level(&sequence, level);
    derive_planes(&sequence);
    return sequence;
}

GofHeader read_gof_header(const Unit *unit)
{
    Bits *bits = &(Bits){unit->payload, unit->payload_bytes, 0};
    GofHeader header;
    header.first_frame = read_ue(bits, 0, MAX_40_BITS, "3.4");
    header.frame_count = read_ranged(bits, 8, 1, 255, "3.4");
    header.scene_cut = read_bits(bits, 1);
    read_alignment(bits, 0, "3.4");
    require_end(bits, "3.4");
    return header;
}

static void read_picture_coding(Bits *bits, const Sequence *sequence, PictureHeader *header)
{
    header->coverage = read_ranged(bits, 2, COVERS_NONE, COVERS_MASKED, "5.3");
    header->quantizer_quarters = read_ranged(bits, 10, 1, 1023, "4.1");
    header->kept = read_bits(bits, 1);
    header->interpolator = read_ranged(bits, 1, 0, sequence->interpolator_count - 1, "4.1");
    header->reference_count = (int)read_ue(bits, 0, MAX_REFERENCES, "4.1");
    for (int index = 0; index < header->reference_count; index++) {
        int distance = read_se(bits, -MAX_PICTURES, MAX_PICTURES - 1, "4.2");
        require(distance > 0 || header->type != PICTURE_B, "4.2", "a B picture looks ahead");
        header->references[index] = header->position - distance;
    }
    header->has_hash = read_bits(bits, 1);
    if (header->has_hash)
        header->hash = (uint32_t)read_bits(bits, 32);

    bool alone = header->type == PICTURE_A;
    require(alone == !header->reference_count, "4.1", "the references do not suit the type");
    require(!alone || header->coverage == COVERS_ALL, "5.3", "an A picture is not all sent");
}

PictureHeader read_picture_header(Bits *bits, const Sequence *sequence)
{
    PictureHeader header = {0};
    header.type = (int)read_bits(bits, 2);
    header.position = (int)read_ue(bits, 0, MAX_PICTURES - 1, "4.1");
    if (header.type != PICTURE_FROZEN)
        read_picture_coding(bits, sequence, &header);
    read_alignment(bits, 0, "4.1");
    if (header.type == PICTURE_FROZEN)
        require_end(bits, "4.1");
    return header;
}
