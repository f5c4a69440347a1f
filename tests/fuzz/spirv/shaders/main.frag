layout(location = 0) centroid in vec4 tint;
layout(location = 0) out vec4 color;

void main() {
    color = work(uint(gl_FragCoord.x)) + fwidth(tint) + interpolateAtOffset(tint, gl_SamplePosition);
    if (color.a == 5 || gl_HelperInvocation) discard;
    gl_FragDepth = gl_FrontFacing ? color.r : dFdxFine(color.g);
    gl_SampleMask[0] = gl_SampleMaskIn[0];
}
