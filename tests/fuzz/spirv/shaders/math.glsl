// The extended instruction set, matrices and bit operations.
layout(binding = 1, row_major) uniform Uniforms { mat4x3 frames[2]; vec4 scale; };

vec4 work(uint n) {
    vec4 v = scale * n, whole;
    ivec4 exponent;
    uint carry, high, low;
    mat3 m = inverse(transpose(matrix)) * outerProduct(v.xyz, frames[n & 1] * v) * determinant(matrix);
    v = modf(v, whole) + ldexp(frexp(pow(v, whole), exponent), exponent) + atan(v, sinh(v)) + smoothstep(0, 2, v);
    v.xyz = refract(normalize(cross(m[0], m[1])), faceforward(m[2], v.xyz, v.wzy), distance(v, whole));
    umulExtended(uaddCarry(n, words[n], carry), bitfieldInsert(n, carry, 3, 4), high, low);
    low += bitCount(high) + findMSB(int(low) >> 2) / (int(n) % 3) + bitfieldExtract(bitfieldReverse(n), 2, 5);
    v = mix(v, unpackSnorm4x8(packHalf2x16(v.xy) ^ low), greaterThan(v, whole));
    return any(isnan(v)) ? fma(v, v, roundEven(whole)) : clamp(mod(v, 3), -1, 1);
}
