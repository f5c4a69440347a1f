#version 450
// Activation functions and waves, between short runs of arithmetic.
#include "common.glsl"

INPUT(float);
OUTPUT(float);

void main()
{
    float x = source[ID];
    for (uint i = 0; i < turns / 4; i++)
        x = sin(3.0 * x) * 0.3 + 1.0 / (1.0 + exp(-x)) + pow(abs(x) + 0.1, 0.7) * 0.1;
    result[ID] = x;
}
