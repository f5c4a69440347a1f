layout(location = 0) in vec4 given;
layout(location = 0) out vec4 tint;
out gl_PerVertex { vec4 gl_Position; float gl_PointSize; float gl_ClipDistance[2]; };

void main() {
    tint = work(gl_VertexIndex + gl_InstanceIndex + gl_BaseVertex) + given;
    gl_Position = vec4(gl_VertexIndex & 1, gl_VertexIndex >> 1, 0, 1);
    gl_PointSize = 2;
    gl_ClipDistance = float[](1, gl_VertexIndex - 0.5);
}
