#version 450
// Loads and stores of structures, and through a transposed index: no two lanes are next to each other in memory.
#include "common.glsl"

struct Particle { vec4 position, velocity; };

INPUT(Particle);
OUTPUT(vec4);

void main()
{
    vec4 sum = vec4(0.0);
    for (uint i = 0; i < turns / 4; i++) {
        Particle particle = source[(ID * 3 + i) % (INVOCATIONS / 2)];
        sum += particle.position + particle.velocity * 0.5;
    }
    result[ID ^ (ID & 7) << 3] = sum;
}
