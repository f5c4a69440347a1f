#extension GL_KHR_shader_subgroup_ballot : require
layout(local_size_x = 16) in;
layout(binding = 0) buffer Masks { uint masks[]; };

void main() {
    uint n = gl_LocalInvocationID.x + 1;
    for (uint iteration = 0; n != 1; iteration++) {
        uint mask = subgroupBallot(true).x;     // one bit for each lane that is still in the loop
        if (subgroupElect()) masks[iteration] = mask;  // subgroupElect() is true in one active lane only
        n = n % 2 == 0 ? n / 2 : 3 * n + 1;
    }
}
