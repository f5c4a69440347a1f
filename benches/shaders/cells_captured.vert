#version 450
#include "cells.glsl"

layout(xfb_buffer = 0, xfb_stride = 32) out gl_PerVertex { layout(xfb_offset = 0) vec4 gl_Position; };
layout(location = 0, xfb_buffer = 0, xfb_offset = 16) out vec4 color;

void main()
{
    gl_Position = cell_corner(gl_VertexIndex / 3, gl_VertexIndex % 3);
    color = cell_color(gl_VertexIndex / 3);
}
