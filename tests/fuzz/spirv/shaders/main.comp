layout(local_size_x = 5, local_size_y = 4) in;
shared vec4 tile[20];
shared uint arrivals;

void main() {
    uint i = gl_LocalInvocationIndex;
    tile[i] = work(i + gl_WorkGroupID.x);
    atomicAdd(arrivals, 1);
    barrier();
    atomicAdd(words[gl_GlobalInvocationID.y], uint(tile[19 - i].x) + arrivals);
}
