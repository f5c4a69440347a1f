// naga wraps buffers in structures, clamps indices, guards loops and zeroes workgroup memory.
struct Data { matrix: mat3x3f, total: atomic<u32>, words: array<u32> }
@group(0) @binding(0) var<storage, read_write> data: Data;
@group(0) @binding(7) var image: texture_2d<f32>;
@group(0) @binding(8) var filtering: sampler;
var<workgroup> tile: array<vec4f, 8>;

fn halve(value: ptr<function, u32>) -> bool {
    *value /= 2u;
    return *value == 0u;
}

@compute @workgroup_size(8)
fn main(@builtin(local_invocation_index) i: u32) {
    var n = data.words[i] + arrayLength(&data.words);
    loop {
        tile[i] += textureSampleLevel(image, filtering, data.matrix[n % 3u].xy, 0.0) + textureLoad(image, vec2(n), i);
        continuing { break if halve(&n); }
    }
    let first = workgroupUniformLoad(&tile[0]);
    switch i {
        case 1u, 2u: { data.words[i] = pack4x8unorm(first); }
        default: { atomicAdd(&data.total, u32(dot(first, tile[7u - i]))); }
    }
}
