#version 450

layout(binding = 0) uniform sampler2D image;

#define LOOKUP(at) texture(image, at)
#include "lookups.glsl"
