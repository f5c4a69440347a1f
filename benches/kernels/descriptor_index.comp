#version 450
// Loads from an array of buffers: by an index that neighbors share, and by one that differs in every lane.
#extension GL_EXT_nonuniform_qualifier : require
#include "common.glsl"

OUTPUT(vec4);
layout(binding = 2) readonly buffer Block { vec4 items[]; } blocks[16];

void main()
{
    vec4 sum = vec4(0.0);
    for (uint i = 0; i < turns / 16; i++) {
        sum += blocks[nonuniformEXT((ID / 32 + i) % 16)].items[ID % 1024];
        sum += blocks[nonuniformEXT((ID * 7 + i) % 16)].items[i];
    }
    result[ID] = sum;
}
