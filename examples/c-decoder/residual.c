/* JPEG blocks [B], added to the prediction [6.1]. */
#include "decoder.h"

/* [B.4] */
static const int BASIS[8][8] = {
    {8192, 8192, 8192, 8192, 8192, 8192, 8192, 8192},
    {11363, 9633, 6436, 2260, -2260, -6436, -9633, -11363},
    {10703, 4433, -4433, -10703, -10703, -4433, 4433, 10703},
    {9633, -2260, -11363, -6436, 6436, 11363, 2260, -9633},
    {8192, -8192, -8192, 8192, 8192, -8192, -8192, 8192},
    {6436, -11363, 2260, 9633, -9633, -2260, 11363, -6436},
    {4433, -10703, 10703, -4433, -4433, 10703, -10703, 4433},
    {2260, -6436, 9633, -11363, 11363, -9633, 6436, -2260},
};

/* [B.4] One output of a transform along a row (stride 1) or a column (stride 8). */
static int transform_sum(const int *line, int stride, int sample)
{
    int sum = 0;
    for (int frequency = 0; frequency < 8; frequency++)
        sum += BASIS[frequency][sample] * line[frequency * stride];
    return sum;
}

static void inverse_transform(int block[64])
{
    int columns_done[64];
    for (int y = 0; y < 8; y++)
        for (int u = 0; u < 8; u++)
            columns_done[8 * y + u] =
                clip(-32768, 32767, round_shift(transform_sum(block + u, 8, y), 10));
    for (int y = 0; y < 8; y++)
        for (int x = 0; x < 8; x++)
            block[8 * y + x] = round_shift(transform_sum(columns_done + 8 * y, 1, x), 19);
}

/* [B.3] */
static int step_at(const PictureHeader *header, const Elements *elements, int plane, int place)
{
    if (header->type == PICTURE_A)
        return elements->steps[(plane ? 64 : 0) + place];
    int step = (header->quantizer_quarters + 1) >> 1;
    return step < 2 ? 2 : step;
}

static void add_block(const int residual[64], Shape shape, int left, int top, uint8_t *samples)
{
    for (int y = 0; y < 8 && top + y < shape.height; y++)
        for (int x = 0; x < 8 && left + x < shape.width; x++) {
            uint8_t *sample = samples + (size_t)(top + y) * shape.width + left + x;
            *sample = (uint8_t)clip(0, 255, *sample + residual[8 * y + x]);
        }
}

static void add_plane(const Sequence *sequence, const PictureHeader *header,
                      const Elements *elements, int plane, uint8_t *samples)
{
    Shape shape = sequence->planes[plane];
    bool dc_is_difference = header->type == PICTURE_A || sequence->dc_prediction;
    int dc = 0;
    for (int top = 0; top < shape.height; top += 8)
        for (int left = 0; left < shape.width; left += 8) {
            if (!is_sent(&elements->mask, shape, left, top))
                continue;
            const int16_t *levels = cell(&elements->levels[plane], top / 8, left / 8);
            /* [B.2] */
            dc = dc_is_difference ? clip(-MAX_LEVEL, MAX_LEVEL, dc + levels[0]) : levels[0];
            int block[64];
            for (int place = 0; place < 64; place++) {
                int level = place ? levels[place] : dc;
                block[place] = clip(-2048, 2047, level * step_at(header, elements, plane, place));
            }
            inverse_transform(block);
            add_block(block, shape, left, top, samples);
        }
}

void add_residual(const Sequence *sequence, const PictureHeader *header, const Elements *elements,
                  Samples *picture)
{
    for (int plane = 0; plane < sequence->plane_count; plane++)
        add_plane(sequence, header, elements, plane, picture->planes[plane]);
}
