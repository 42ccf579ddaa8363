"""One pass over a picture's elements, to write them or to read them (clause D.1)."""

import numpy as np

from pelkit.toolkit import Input1D, Input3D, Output1D, Output2D, kernel
from pelkit_plugins.arithmetic import _plan as plan
from pelkit_plugins.arithmetic._coefficients import Plane, code_blocks
from pelkit_plugins.arithmetic._engine import Coder, has_run_out
from pelkit_plugins.arithmetic._grids import SPARE_COLUMNS, Cells, Link, find_blocks
from pelkit_plugins.arithmetic._runs import BORDER, code_runs
from pelkit_plugins.arithmetic._values import ABSENT, Alphabet, code_grid, code_list, code_partition
from pelkit_spec.tools.arithmetic import SEGMENT_CELLS


@kernel
def code_picture(
    table: Input3D[np.int64],
    registers: Output1D[np.int64],
    data: Output1D[np.uint8],
    states: Output1D[np.int64],
    marks: Output1D[np.uint8],
    sources: Output1D[np.int16],
    values: Output1D[np.int16],
) -> int:
    """Gives the number of elements that were done before the bytes ran out."""

    def grid(buffer: Output1D[np.int16], row: Input1D[np.int64]) -> Output2D[np.int16]:
        return buffer[row[0] : row[0] + row[1] * row[2]].reshape(row[1], row[2])

    def link(row: Input1D[np.int64]) -> Link:
        return Link(grid(values, row), row[3], row[4], row[5], row[6], row[7])

    counts = np.empty(len(table), np.int64)
    for index in range(len(table)):
        entry = table[index]
        minimum, maximum, wide, depth, process, cell, has_twin, _ = entry[plan.CODING]
        rows, columns, less, most, presence_values, start, end, finder = entry[plan.BLOCKS]
        coder = Coder(registers, data, states[entry[plan.STATE, 0] : entry[plan.STATE, 1]])
        alphabet, context = Alphabet(minimum, maximum, wide, depth), link(entry[plan.CONTEXT])
        source, own = grid(sources, entry[plan.OWN]), grid(values, entry[plan.OWN])
        presence, sizes = link(entry[plan.PRESENCE]), link(entry[plan.SIZE])
        cells = Cells(presence, sizes, rows, columns, less, most, presence_values)
        if process == plan.LIST:
            code_list(coder, alphabet, source, own)
        elif process == plan.RUNS:
            labels = np.zeros((rows + BORDER, columns + 2 * BORDER + SEGMENT_CELLS), np.uint8)
            code_runs(coder, maximum, context, labels, source, own)
        elif process == plan.PARTITION:
            seen = np.full((rows + 1, columns + 2), ABSENT, np.int16)
            code_partition(coder, alphabet, cells, context, seen, source, own)
        else:
            blocks = marks[start:end].reshape(rows, columns + SPARE_COLUMNS)
            count = counts[index] = (
                find_blocks(cells, blocks) if finder == index else counts[finder]
            )
            if count and process == plan.GRID:
                seen = np.full((rows + 1, (columns + 2) * depth), ABSENT, np.int16)
                code_grid(coder, alphabet, blocks, count, context, seen, source, own)
            elif count and maximum:
                plane = Plane(cell, maximum, has_twin != 0, grid(values, entry[plan.TWINS]))
                earlier, summaries = link(entry[plan.EARLIER]), grid(values, entry[plan.SUMMARIES])
                code_blocks(coder, plane, blocks, count, context, earlier, source, own, summaries)
        if has_run_out(coder):
            return index
    return len(table)
