#version 450
// A block of a matrix product, with its loops in the form that Tint and naga give them.
#include "common.glsl"

INPUT(vec4);
OUTPUT(vec4);

void main()
{
    vec4 sums[4] = vec4[](vec4(0.0), vec4(0.0), vec4(0.0), vec4(0.0));
    for (uint k = 0;; k++) {
        if (!(k < turns / 4))
            break;
        for (uint row = 0;; row++) {
            if (!(row < 4))
                break;
            sums[row] += source[ID % 8 + 8 * k] * source[ID / 8 + k][row];
        }
    }
    result[ID] = sums[0] + sums[1] * sums[2] - sums[3];
}
