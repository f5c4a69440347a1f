layout(triangles, invocations = 2) in;
layout(triangle_strip, max_vertices = 4) out;
layout(location = 0) in vec4 given[];
layout(location = 0, xfb_buffer = 0, xfb_offset = 0, xfb_stride = 16) out vec4 tint;

void main() {
    for (int i = 0; i < 4; i++) {
        tint = given[i % 3] + work(gl_InvocationID);
        gl_Position = gl_in[i % 3].gl_Position.yxzw;
        gl_PrimitiveID = gl_PrimitiveIDIn;
        gl_Layer = gl_ViewportIndex = 0;
        EmitVertex();
    }
    EndPrimitive();
}
