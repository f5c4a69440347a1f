// Numbers of 8, 16 and 64 bits, in registers and in memory.
#extension GL_EXT_shader_explicit_arithmetic_types : require
#extension GL_EXT_scalar_block_layout : require
layout(binding = 0, scalar) buffer Mixed { u8vec3 bytes; i16vec2 shorts; f16mat2 halves; dvec2 doubles; int64_t longs[]; };

vec4 work(uint n) {
    u8vec3 small = bytes * uint8_t(n) + (bytes >> 1);
    i16vec2 medium = max(shorts, i16vec2(small.xy)) / int16_t(n);
    f16vec2 narrow = halves * f16vec2(medium) + sqrt(halves[n & 1]);
    int64_t large = (longs[n] << n) / pack64(ivec2(medium)) % 77l + abs(int64_t(narrow.x));
    dvec2 wide = fract(doubles * double(large)) + inversesqrt(length(doubles));
    bytes[n % 3] = uint8_t(wide.x < 0.5lf ? large : doubleBitsToInt64(wide.y));
    longs[n] = large;
    halves[1] = unpackFloat2x16(pack32(medium));
    return vec4(wide, narrow);
}
