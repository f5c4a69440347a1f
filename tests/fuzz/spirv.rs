//! Valid shaders with a few words changed, taken as far as the driver lets them go.

use harness::vk::ShaderStageFlags as Stage;
use harness::*;

const COMMON: &str = "layout(binding = 0) buffer B { mat3 matrix; uint words[]; }; layout(binding = 1) uniform sampler2D source;
    struct Pair { vec3 low; float high[3]; };
    vec4 work(uint n) {
        Pair pair = Pair(matrix[n % 3], float[](1, 2, 3));
        for (uint i = 0; i < n % 7; i++) {
            switch (words[i]) { case 1: continue; case 2: pair.high[i % 3] += 1; default: pair.low = matrix * pair.low; }
            if (pair.low.x > 9) break;
        }
        return textureLod(source, pair.low.xy, 0) * pow(pair.high[n % 3], 1.5);
    }";
const COMPUTE: &str = "layout(local_size_x = 20) in; shared vec4 tile[20];
    void main() { uint i = gl_LocalInvocationIndex; tile[i] = work(i); barrier(); atomicAdd(words[i], uint(tile[19 - i].x)); }";
const VERTEX: &str = "layout(location = 0) out vec4 tint;
    void main() { tint = work(gl_VertexIndex); gl_Position = vec4(gl_VertexIndex & 1, gl_VertexIndex >> 1, 0, 1); }";
const FRAGMENT: &str = "layout(location = 0) in vec4 tint; layout(location = 0) out vec4 color;
    void main() { color = work(uint(gl_FragCoord.x)) + texture(source, dFdx(tint.xy)); if (color.a > 5) discard; }";

const HEADER_WORDS: u32 = 5;

fn spoil(words: &mut Vec<u32>, random: &mut Random) {
    let mut place = || (HEADER_WORDS + random.below(words.len() as u32 - HEADER_WORDS)) as usize;
    let (here, there) = (place(), place());
    match random.below(16) {
        0 => _ = words.remove(here),
        1 => words[here] = random.pick(&[0, u32::MAX, 1 << 31, 1 << 16]),
        2..5 => words[here] ^= 1 << random.below(10),
        5..8 => words[here] = words[there],
        // A neighbouring id or opcode is the likeliest to be accepted.
        _ => words[here] = words[here].wrapping_add_signed(random.pick(&[-2, -1, 1, 2])),
    }
}

pub fn attempt(gpu: &Gpu, random: &mut Random) {
    let [source, target] = [(); 2].map(|()| gpu.image(vk::Format::R8G8B8A8_UNORM, 16, 16).build());
    let buffer = gpu.buffer(&(0..64).map(|_| random.below(4)).collect::<Vec<_>>());
    let set = gpu.set(&[Descriptor::storage(&buffer), Descriptor::combined(&source, gpu.sampler(Default::default()))]);
    let layout = gpu.layout(&[&set]);
    let sound =
        gpu.pipeline(format!("{COMMON}{VERTEX}"), format!("{COMMON}{FRAGMENT}")).targets(&[&target]).layout(&layout);

    for _ in 0..30 {
        let (stage, code) =
            random.pick(&[(Stage::VERTEX, VERTEX), (Stage::FRAGMENT, FRAGMENT), (Stage::COMPUTE, COMPUTE)]);
        let mut words = compile(stage, &format!("{COMMON}{code}"), &[random.pick(&["-O0", "-O"])]);
        (0..=random.below(2)).for_each(|_| spoil(&mut words, random));
        if gpu.try_module(&words).is_err() {
            continue;
        }
        let commands = gpu.commands();
        commands.bind_sets(&layout, &[&set]);
        if stage == Stage::COMPUTE {
            let Ok(pipeline) = gpu.try_compute_pipeline(gpu.stage(stage, words), &layout) else { continue };
            commands.bind(&pipeline).dispatch(2, 1, 1);
        } else {
            let Ok(pipeline) = sound.clone().stage(stage, words).try_build(&mut []) else { continue };
            commands.begin_rendering(&Rendering::new(&[&target])).bind(&pipeline).draw(3).end_rendering();
        }
        // An endless loop loses the device.
        if commands.submit().is_err() {
            return;
        }
    }
}
