#version 450
// Completes a triangle to a parallelogram.

layout(triangles) in;
layout(triangle_strip, max_vertices = 4) out;

layout(location = 0) in vec4 in_color[];
layout(location = 0) out vec4 color;

void main()
{
    for (int i = 0; i < 3; i++) {
        gl_Position = gl_in[i].gl_Position;
        color = in_color[i];
        EmitVertex();
    }
    gl_Position = gl_in[1].gl_Position + gl_in[2].gl_Position - gl_in[0].gl_Position;
    color = in_color[0].bgra;
    EmitVertex();
}
