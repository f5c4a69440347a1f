layout(vertices = 3) out;
layout(location = 0) in vec4 given[];
layout(location = 0) out vec4 tint[];
layout(location = 1) patch out vec2 bulge;

void main() {
    tint[gl_InvocationID] = given[gl_PatchVerticesIn - 1] + work(gl_InvocationID);
    gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
    barrier();
    bulge = tint[2 - gl_InvocationID].xy;
    gl_TessLevelOuter = float[](1, 2.5, 3, 2);
    gl_TessLevelInner[gl_InvocationID & 1] = 3;
}
