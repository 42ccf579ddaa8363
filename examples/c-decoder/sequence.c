/* The order of units [3.1] and of pictures [4.2], and the output [6.2].
 *
 * A GOF is written when the next one is decoded, since its bridges need that one's first pictures.
 * Holding both whole is simple; the kept set would let a decoder do with far less memory.
 */
#include <stdlib.h>
#include <string.h>

#include "decoder.h"

enum { KEPT_FRAMES = 12, REORDER_FRAMES = 32 };

typedef struct {
    bool occurred, in_kept_set, is_bridge;
    PictureHeader header;
    Elements elements;
    Samples samples;
} Picture;

typedef struct {
    GofHeader header;
    int picture_count; /* N */
    Picture pictures[MAX_PICTURES]; /* by position */
} Gof;

static size_t plane_bytes(const Sequence *sequence, int plane)
{
    return (size_t)sequence->planes[plane].width * sequence->planes[plane].height;
}

/* [4.5] */
static void check_hash(const Sequence *sequence, const Picture *picture)
{
    uint32_t crc = 0;
    for (int plane = 0; plane < sequence->plane_count; plane++)
        crc = crc32_add(crc, picture->samples.planes[plane], plane_bytes(sequence, plane));
    require(crc == picture->header.hash, "4.5", "the picture's hash is wrong");
}

/* [6.1] `next` is the GOF that a bridge may use, if there is one [4.3]. */
static void reconstruct(const Sequence *sequence, const Gof *gof, const Gof *next, Picture *picture)
{
    const PictureHeader *header = &picture->header;
    const Samples *references[MAX_REFERENCES];
    int count = 0;
    for (int index = 0; index < header->reference_count; index++) {
        int position = header->references[index];
        if (position < gof->picture_count)
            references[count++] = &gof->pictures[position].samples;
        else if (next && !next->header.scene_cut)
            references[count++] = &next->pictures[position - gof->picture_count].samples;
    }
    for (int plane = 0; plane < sequence->plane_count; plane++) {
        size_t bytes = plane_bytes(sequence, plane);
        picture->samples.planes[plane] = memset(allocate(bytes, 1), 128, bytes);
    }
    if (header->type != PICTURE_A)
        predict(sequence, header, &picture->elements, references, count, &picture->samples);
    add_residual(sequence, header, &picture->elements, &picture->samples);
    free_elements(&picture->elements);
    if (header->has_hash)
        check_hash(sequence, picture);
}

/* [4.2] `turn` is the picture's number in coding order. */
static void check_position(const Gof *gof, const PictureHeader *header, int turn, int frame_pictures)
{
    int position = header->position, lowest_missing = 0;
    while (gof->pictures[lowest_missing].occurred)
        lowest_missing++;
    require(position < gof->picture_count && !gof->pictures[position].occurred, "4.2",
            "a position is repeated or outside its GOF");
    require(turn >= frame_pictures || (header->type == PICTURE_A && position == turn), "4.2",
            "the GOF does not open with A pictures");
    require(position < lowest_missing + REORDER_FRAMES * frame_pictures, "4.2",
            "a picture comes too early");
}

/* [4.2], [4.3] Tells whether the picture is a bridge. */
static bool check_references(const Gof *gof, const PictureHeader *header, int frame_pictures)
{
    int count = header->reference_count, end = gof->picture_count;
    bool is_bridge = count && header->references[count - 1] >= end;
    if (is_bridge)
        require(header->type == PICTURE_C && header->coverage == COVERS_NONE && !header->kept &&
                    !header->has_hash && count >= 2 &&
                    header->references[count - 1] < end + frame_pictures &&
                    header->position >= end - REORDER_FRAMES * frame_pictures,
                "4.3", "a bridge breaks its rules");
    for (int index = 0; index < count - is_bridge; index++) {
        int position = header->references[index];
        require(0 <= position && position < end && gof->pictures[position].in_kept_set, "4.2",
                "a reference is not in the kept set");
    }
    return is_bridge;
}

/* [4.2] */
static void keep(Gof *gof, Picture *picture, int frame_pictures)
{
    int held = 0, lowest = 0;
    for (int position = gof->picture_count - 1; position >= 0; position--)
        if (gof->pictures[position].in_kept_set) {
            held++;
            lowest = position;
        }
    if (held == KEPT_FRAMES * frame_pictures)
        gof->pictures[lowest].in_kept_set = false;
    picture->in_kept_set = true;
}

static void decode_picture(const Sequence *sequence, Gof *gof, const Unit *unit, int turn)
{
    Bits bits = {unit->payload, unit->payload_bytes, 0};
    PictureHeader header = read_picture_header(&bits, sequence);
    check_position(gof, &header, turn, sequence->frame_pictures);
    Picture *picture = &gof->pictures[header.position];
    picture->header = header;
    picture->occurred = true;
    if (header.type == PICTURE_FROZEN)
        return;
    picture->is_bridge = check_references(gof, &header, sequence->frame_pictures);
    picture->elements = read_elements(&bits, sequence, &header);
    if (!picture->is_bridge)
        reconstruct(sequence, gof, NULL, picture);
    if (header.kept)
        keep(gof, picture, sequence->frame_pictures);
}

static Unit next_unit(FILE *input)
{
    Unit unit;
    require(read_unit(input, &unit), "3.1", "the stream ends inside a sequence");
    return unit;
}

/* [3.5] */
static Unit next_picture_unit(FILE *input)
{
    Unit unit;
    while ((unit = next_unit(input)).type == 'X') {
        require(unit.payload_bytes >= 2, "3.5", "an extension lacks its header");
        free(unit.payload);
    }
    require(unit.type == 'P', "3.1", "a picture is missing");
    return unit;
}

/* All that follows the sequence header, whose unit had `header_bytes`. */
static Gof *decode_gof(FILE *input, const Sequence *sequence, Buffer *buffer, size_t header_bytes)
{
    Unit unit = next_unit(input);
    require(unit.type == 'G', "3.1", "the GOF header is missing");
    Gof *gof = allocate(1, sizeof *gof);
    gof->header = read_gof_header(&unit);
    gof->picture_count = gof->header.frame_count * sequence->frame_pictures;
    header_bytes += unit.total_bytes;
    free(unit.payload);
    for (int turn = 0; turn < gof->picture_count; turn++) {
        unit = next_picture_unit(input);
        drain_buffer(buffer, 8 * (uint64_t)(unit.total_bytes + (turn ? 0 : header_bytes)));
        decode_picture(sequence, gof, &unit, turn);
        free(unit.payload);
    }
    return gof;
}

/* [4.2] */
static const Samples *shown_at(const Gof *gof, int position, int frame_pictures)
{
    while (gof->pictures[position].header.type == PICTURE_FROZEN)
        position -= frame_pictures;
    return &gof->pictures[position].samples;
}

/* [4.4], [6.2] */
static void write_frame(FILE *output, const Sequence *sequence, const Gof *gof, int frame)
{
    int pictures = sequence->frame_pictures;
    for (int plane = 0; plane < sequence->plane_count; plane++) {
        Shape shape = sequence->planes[plane];
        for (int row = 0; row < ceil_divide(sequence->height, 1 << shape.shift_y); row++) {
            bool later_field = pictures == 2 && row % 2 == (sequence->field_order == TOP_FIRST);
            const Samples *samples = shown_at(gof, frame * pictures + later_field, pictures);
            size_t line = (size_t)(row / pictures) * shape.width;
            fwrite(samples->planes[plane] + line, 1, shape.width, output);
        }
    }
}

static void finish_gof(FILE *output, const Sequence *sequence, Gof *gof, const Gof *next)
{
    for (int position = 0; position < gof->picture_count; position++)
        if (gof->pictures[position].is_bridge)
            reconstruct(sequence, gof, next, &gof->pictures[position]);
    for (int frame = 0; frame < gof->header.frame_count; frame++)
        write_frame(output, sequence, gof, frame);
    for (int position = 0; position < gof->picture_count; position++)
        for (int plane = 0; plane < sequence->plane_count; plane++)
            free(gof->pictures[position].samples.planes[plane]);
    free(gof);
}

/* [3.1] A value has only one code, so headers that say the same have the same bytes. */
static void check_repeated_header(const Unit *first, const Unit *unit)
{
    require(unit->type == 'S', "3.1", "neither a GOF nor the sequence end follows a GOF");
    require(unit->payload_bytes == first->payload_bytes &&
                !memcmp(unit->payload, first->payload, first->payload_bytes),
            "3.1", "the sequence header changes");
}

static void decode_sequence(FILE *input, FILE *output, const Unit *first)
{
    require(first->type == 'S', "3.1", "the sequence header is missing");
    Sequence sequence = read_sequence_header(first);
    Buffer buffer = full_buffer(&sequence);
    Gof *gof = decode_gof(input, &sequence, &buffer, first->total_bytes);
    Unit unit;
    while ((unit = next_unit(input)).type != 'E') {
        check_repeated_header(first, &unit);
        free(unit.payload);
        Gof *next = decode_gof(input, &sequence, &buffer, first->total_bytes);
        require(next->header.first_frame == gof->header.first_frame + gof->header.frame_count,
                "3.4", "first_frame does not follow on");
        finish_gof(output, &sequence, gof, next);
        gof = next;
    }
    require(!unit.payload_bytes, "3.6", "the sequence end has a payload");
    free(unit.payload);
    finish_gof(output, &sequence, gof, NULL);
}

void decode_stream(FILE *input, FILE *output)
{
    Unit unit = next_unit(input);
    do {
        decode_sequence(input, output, &unit);
        free(unit.payload);
    } while (read_unit(input, &unit));
}
