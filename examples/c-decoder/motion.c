/* Prediction by global and local motion [C]. Positions count 1/128 of a sample. */
#include <stdlib.h>

#include "decoder.h"

/* What one reference needs to predict one plane. */
typedef struct {
    const uint8_t *samples;
    Shape shape, luma;
    const Interpolator *interpolator;
    const int *zoom_pan;
    const Grid *vectors, *mask;
} Source;

/* [6.3] */
static int interpolate(const Source *source, int x, int y)
{
    const Interpolator *filter = source->interpolator;
    int bits = filter->phase_bits, taps = filter->tap_count;
    int x_phases = round_shift(x, 7 - bits), column = floor_shift(x_phases, bits);
    int y_phases = round_shift(y, 7 - bits), row = floor_shift(y_phases, bits);
    const int *across = filter->taps[x_phases - column * (1 << bits)];
    const int *down = filter->taps[y_phases - row * (1 << bits)];
    int left = column + 1 - taps / 2, top = row + 1 - taps / 2, sum = 0;
    for (int j = 0; j < taps; j++) {
        size_t line = (size_t)clip(0, source->shape.height - 1, top + j) * source->shape.width;
        for (int i = 0; down[j] && i < taps; i++)
            sum += down[j] * across[i] *
                   source->samples[line + clip(0, source->shape.width - 1, left + i)];
    }
    return clip(0, 255, round_shift(sum, 16));
}

/* [C.2] Along one axis. */
static int global_position(int sample, int shift, int luma_size, int zoom, int pan)
{
    int from_centre = ((2 * sample + 1) << shift) - luma_size;
    return 128 * sample + round_shift(zoom * from_centre + 1024 * pan, 10 + shift);
}

/* [C.3] The caller frees the values. */
static Grid sum_vectors(const Grid *differences, const Grid *mask, Shape luma)
{
    Grid vectors = *differences;
    vectors.values = allocate((size_t)vectors.rows * vectors.columns * 2, sizeof *vectors.values);
    int sums[2] = {0, 0};
    for (int row = 0; row < vectors.rows; row++)
        for (int column = 0; column < vectors.columns; column++)
            for (int axis = 0; axis < 2 && is_sent(mask, luma, 8 * column, 8 * row); axis++) {
                sums[axis] += cell(differences, row, column)[axis];
                cell(&vectors, row, column)[axis] = (int16_t)clip(-255, 255, sums[axis]);
            }
    return vectors;
}

/* [C.4] The two cells on either side of a sample, and the second one's weight in sixteenths. */
typedef struct {
    int first, second, weight;
} Between;

static Between between_cells(int sample, int shift, int cells)
{
    int halves = ((2 * sample + 1) << shift) - 8, first = floor_shift(halves, 4);
    return (Between){clip(0, cells - 1, first), clip(0, cells - 1, first + 1), halves - 16 * first};
}

static int mix(int first, int second, int weight)
{
    return first * (16 - weight) + second * weight;
}

/* [C.4] D, in 1/256 of a luma sample. */
static int local_vector(const Source *source, int x, int y, int axis)
{
    const Grid *grid = source->vectors;
    if (!is_sent(source->mask, source->shape, x, y))
        return 0;
    Between across = between_cells(x, source->shape.shift_x, grid->columns);
    Between down = between_cells(y, source->shape.shift_y, grid->rows);
    int upper = mix(cell(grid, down.first, across.first)[axis],
                    cell(grid, down.first, across.second)[axis], across.weight);
    int lower = mix(cell(grid, down.second, across.first)[axis],
                    cell(grid, down.second, across.second)[axis], across.weight);
    return mix(upper, lower, down.weight);
}

typedef struct {
    int value;
    bool defined;
} Compensated;

/* [C.2], [C.4] */
static Compensated compensate(const Source *source, int x, int y)
{
    Shape shape = source->shape;
    int zoom = source->zoom_pan[0];
    int global_x = global_position(x, shape.shift_x, source->luma.width, zoom, source->zoom_pan[1]);
    int global_y = global_position(y, shape.shift_y, source->luma.height, zoom, source->zoom_pan[2]);
    int local_x = round_shift(local_vector(source, x, y, 0), 1 + shape.shift_x);
    int local_y = round_shift(local_vector(source, x, y, 1), 1 + shape.shift_y);
    int column = round_shift(global_x, 7), row = round_shift(global_y, 7);
    return (Compensated){interpolate(source, global_x + local_x, global_y + local_y),
                         0 <= column && column < shape.width && 0 <= row && row < shape.height};
}

/* [C.5] */
static int combine(Compensated first, Compensated second, bool blend)
{
    if (first.defined != second.defined)
        return first.defined ? first.value : second.value;
    return blend ? round_shift(first.value + second.value, 1) : first.value;
}

static void predict_plane(const Source sources[], bool two_sided, bool blend, uint8_t *samples)
{
    for (int y = 0; y < sources->shape.height; y++)
        for (int x = 0; x < sources->shape.width; x++) {
            Compensated first = compensate(&sources[0], x, y);
            *samples++ = (uint8_t)(two_sided ? combine(first, compensate(&sources[1], x, y), blend)
                                             : first.value);
        }
}

void predict(const Sequence *sequence, const PictureHeader *header, const Elements *elements,
             const Samples *const references[], int reference_count, Samples *prediction)
{
    bool two_sided = header->type == PICTURE_C && reference_count > 1;
    Shape luma = sequence->planes[0];
    Grid vectors[2];
    for (int side = 0; side <= two_sided; side++)
        vectors[side] = sum_vectors(&elements->vectors[side], &elements->mask, luma);
    for (int plane = 0; plane < sequence->plane_count; plane++) {
        Source sources[2];
        for (int side = 0; side <= two_sided; side++)
            sources[side] = (Source){
                .samples = references[side]->planes[plane],
                .shape = sequence->planes[plane],
                .luma = luma,
                .interpolator = &sequence->interpolators[header->interpolator],
                .zoom_pan = elements->zoom_pan[side],
                .vectors = &vectors[side],
                .mask = &elements->mask,
            };
        predict_plane(sources, two_sided, elements->blend, prediction->planes[plane]);
    }
    for (int side = 0; side <= two_sided; side++)
        free(vectors[side].values);
}
