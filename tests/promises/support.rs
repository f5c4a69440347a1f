//! Tests that need a process to themselves, and a little work for them to do.

use std::process::{Command, Stdio};
use std::time::Duration;

use harness::*;

const MARKER: &str = "FELSITE_TEST_ALONE";

/// Runs `body` in a new process that has this test alone, under `wrapper` if there is one. Returns its stderr there.
pub fn alone(wrapper: &[&str], body: impl FnOnce()) -> Option<String> {
    if std::env::var_os(MARKER).is_some() {
        body();
        return None;
    }
    let program = std::env::current_exe().unwrap();
    let mut command = Command::new("env");
    command.args(wrapper).arg(program).args(["--exact", std::thread::current().name().unwrap(), "--nocapture"]);
    command.env(MARKER, "1").stdout(Stdio::piped()).stderr(Stdio::piped());
    let child = {
        let _turn = lock_environment();
        command.spawn().unwrap()
    };
    let output = child.wait_with_output().unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && printed.contains("1 passed"), "{}\n{printed}\n{complaints}", output.status);
    Some(complaints.into())
}

/// Samples a texture into an image, and checks the picture.
pub fn draw_something(gpu: &Gpu) {
    let [source, target] = [(); 2].map(|()| gpu.image(vk::Format::R8G8B8A8_UNORM, 70, 70).build());
    gpu.upload(&source, &[[10u8, 20, 30, 40]; 4900]);
    let fragment = "layout(binding = 0) uniform sampler2D source; layout(location = 0) out vec4 color;
        void main() { color = 2 * texture(source, gl_FragCoord.xy / 70); }";
    gpu.shade(&target, fragment, &[Descriptor::combined(&source, gpu.sampler(Default::default()))]);
    assert!(gpu.download::<[u8; 4]>(&target) == [[20, 40, 60, 80]; 4900]);
}

/// Caps the address space of the process at `bytes` more than it has now.
pub fn allow_more_memory(bytes: u64) {
    let cap = process_status("VmSize") * 1024 + bytes;
    assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_AS, &libc::rlimit { rlim_cur: cap, rlim_max: cap }) }, 0);
}

/// What all threads of the process have used so far.
pub fn cpu_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// A number from `/proc/self/status`.
pub fn process_status(field: &str) -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(field)?.strip_prefix(':')).unwrap();
    line.split_whitespace().next().unwrap().parse().unwrap()
}
