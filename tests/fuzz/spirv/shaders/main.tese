layout(triangles, fractional_odd_spacing, cw) in;
layout(location = 0) in vec4 given[];
layout(location = 1) patch in vec2 bulge;
layout(location = 0) out vec4 tint;

void main() {
    tint = given[gl_PrimitiveID % 3] * bulge.x + work(uint(gl_TessCoord.x * gl_TessLevelOuter[1]));
    gl_Position = mat3x4(gl_in[0].gl_Position, gl_in[1].gl_Position, gl_in[2].gl_Position) * gl_TessCoord;
}
