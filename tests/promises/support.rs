//! A smoke test, to show that a device still works, and a limit on memory.

use harness::process::process_status;
use harness::*;

/// Samples a texture into an image, and checks the result.
pub fn assert_draws(gpu: &Gpu) {
    let [texture, target] = [(); 2].map(|()| gpu.image(vk::Format::R8G8B8A8_UNORM, 70, 70).build());
    gpu.upload(&texture, &[[10u8, 20, 30, 40]; 4900]);
    let fragment = "layout(binding = 0) uniform sampler2D source; layout(location = 0) out vec4 color;
        void main() { color = 2 * texture(source, gl_FragCoord.xy / 70); }";
    gpu.draw_full_screen(&target, fragment, &[Descriptor::combined(&texture, gpu.sampler(Default::default()))]);
    assert!(gpu.download::<[u8; 4]>(&target) == [[20, 40, 60, 80]; 4900]);
}

/// Caps the address space of the process at `bytes` more than it has now.
pub fn limit_memory_growth(bytes: u64) {
    let limit = process_status("VmSize") * 1024 + bytes;
    assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_AS, &libc::rlimit { rlim_cur: limit, rlim_max: limit }) }, 0);
}
