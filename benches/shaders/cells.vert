#version 450
#include "cells.glsl"

layout(location = 0) out vec4 color;

void main()
{
    gl_Position = cell_corner(gl_VertexIndex / 3, gl_VertexIndex % 3);
    color = cell_color(gl_VertexIndex / 3);
}
