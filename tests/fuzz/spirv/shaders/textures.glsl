// Each way to sample, on each kind of image.
#extension GL_EXT_nonuniform_qualifier : require
layout(binding = 2) uniform sampler2D flats[1];
layout(binding = 3) uniform samplerCube cube;
layout(binding = 4) uniform sampler2DArrayShadow shadows;
layout(binding = 5) uniform sampler3D volume;
layout(binding = 6) uniform sampler2DMS samples;
layout(binding = 7) uniform texture2D bare;
layout(binding = 8) uniform sampler filtering;
layout(binding = 9) uniform samplerBuffer texels;

vec4 work(uint n) {
    const ivec2 CORNERS[4] = ivec2[](ivec2(0), ivec2(1, -2), ivec2(3), ivec2(-4, 0));
    vec4 v = textureLodOffset(flats[nonuniformEXT(n >> 9)], matrix[0].xy * n, 1.5, ivec2(1, -1));
    v += textureGrad(cube, v.xyz, matrix[1], matrix[2]) + textureProjLod(volume, v, n) + texture(shadows, v);
    v += textureGather(shadows, v.xyz, v.w) + textureGatherOffsets(sampler2D(bare, filtering), v.xy, CORNERS, 2);
    v += texelFetch(samples, ivec2(v), int(n)) + texelFetch(texels, int(n)) + texelFetch(volume, ivec3(v), 0);
    return v + texture(cube, v.zyx) + textureSize(shadows, 1).z + textureQueryLevels(cube) + textureSamples(samples);
}
