#version 450

layout(binding = 0) uniform sampler3D image;

#define LOOKUP(at) texture(image, vec3(at, 0.2 * (at.x + at.y)))
#include "lookups.glsl"
