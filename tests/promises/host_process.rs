//! The driver runs inside the application's process. It must start no thread before a device exists, use no CPU when
//! idle, leak nothing, and need no executable memory.
//!
//! `assert_draws` draws a small image and checks it, to show that the device works. The first argument of
//! `in_child_process` goes to `env`: variables, and a program to run the test under.

use std::time::Duration;

use harness::process::*;
use harness::*;

use crate::support::*;

#[test]
fn loading_and_enumerating_start_no_thread() {
    in_child_process(&[], || unsafe {
        let threads = process_status("Threads");
        let instance = icd::entry().create_instance(&Default::default(), None).unwrap();
        for device in instance.enumerate_physical_devices().unwrap() {
            assert!(!instance.enumerate_device_extension_properties(device).unwrap().is_empty());
            assert!(instance.get_physical_device_properties(device).limits.max_image_dimension2_d >= 16384);
        }
        assert_eq!(process_status("Threads"), threads);
        instance.destroy_instance(None);
    });
}

#[test]
fn a_thousand_devices_from_eight_threads_neither_hang_nor_leak() {
    in_child_process(&["timeout", "600", "env", "MALLOC_ARENA_MAX=2"], || {
        let create_devices = |per_thread: u32| {
            std::thread::scope(|scope| {
                let body = || (0..per_thread).for_each(|_| assert_draws(&Gpu::new()));
                [(); 8].map(|()| scope.spawn(body)).into_iter().for_each(|thread| thread.join().unwrap());
            });
            // The kernel counts a joined thread for a moment longer.
            std::thread::sleep(Duration::from_millis(200));
            (
                process_status("Threads"),
                std::fs::read_dir("/proc/self/fd").unwrap().count(),
                unsafe { libc::mallinfo2() }.uordblks,
            )
        };
        // Each result is the number of threads, of open files, and of heap bytes in use.
        let (threads_before, files_before, heap_before) = create_devices(2);
        let (threads, files, heap) = create_devices(125);
        assert_eq!((threads, files), (threads_before, files_before), "threads or files were left");
        assert!(heap < heap_before + 100_000, "the heap grew from {heap_before} to {heap} bytes");
    });
}

#[test]
fn an_idle_device_uses_no_cpu() {
    in_child_process(&[], || {
        let gpu = Gpu::new();
        assert_draws(&gpu);
        std::thread::sleep(Duration::from_millis(300));
        let before = cpu_time();
        std::thread::sleep(Duration::from_millis(500));
        assert!(cpu_time() - before < Duration::from_millis(5));
    });
}

#[test]
fn valgrind_finds_no_error_even_after_unloading() {
    assert_draws(&Gpu::new());
    let valgrind =
        ["valgrind", "--error-exitcode=9", "--leak-check=full", "--errors-for-leak-kinds=definite", "--num-callers=50"];
    let report = in_child_process(&valgrind, || {
        // A thread of its own, so that thread-local destructors run once the library is gone.
        let body = || {
            assert_draws(&Gpu::new());
            unsafe { icd::unload() };
        };
        std::thread::spawn(body).join().unwrap();
    });
    // Rust's test runner leaves one block "possibly lost". No stack trace may lead into the driver, whose frames show
    // as `???` once it is unloaded.
    assert!(
        report.as_ref().is_none_or(|text| !text.contains("felsite.so") && !text.contains("???")),
        "{}",
        report.unwrap_or_default()
    );
}

#[test]
fn it_draws_where_executable_memory_is_refused() {
    in_child_process(&[], || {
        // This loads the library and caches the shaders.
        assert_draws(&Gpu::new());
        refuse_executable_mappings();
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        assert_eq!(unsafe { libc::mmap(std::ptr::null_mut(), 4096, libc::PROT_EXEC, flags, -1, 0) }, libc::MAP_FAILED);
        assert_draws(&Gpu::new());
    });
}

/// Installs a seccomp filter that makes `mmap` and `mprotect` fail with `PROT_EXEC`, on this thread and its children.
fn refuse_executable_mappings() {
    use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_JSET, BPF_LD, BPF_RET, BPF_W};
    // `k` is the operand. `jt` and `jf` are how many instructions a jump skips if its test is true or false.
    let instruction = |code: u32, k: u32, jt: u8, jf: u8| libc::sock_filter { code: code as u16, jt, jf, k };
    let third_argument = std::mem::offset_of!(libc::seccomp_data, args) as u32 + 16;
    let mut filter = [
        instruction(BPF_LD | BPF_W | BPF_ABS, 0, 0, 0),
        instruction(BPF_JMP | BPF_JEQ, libc::SYS_mmap as u32, 1, 0),
        instruction(BPF_JMP | BPF_JEQ, libc::SYS_mprotect as u32, 0, 3),
        instruction(BPF_LD | BPF_W | BPF_ABS, third_argument, 0, 0),
        instruction(BPF_JMP | BPF_JSET, libc::PROT_EXEC as u32, 0, 1),
        instruction(BPF_RET, libc::SECCOMP_RET_ERRNO | libc::EACCES as u32, 0, 0),
        instruction(BPF_RET, libc::SECCOMP_RET_ALLOW, 0, 0),
    ];
    let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
    assert_eq!(unsafe { libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) }, 0);
    assert_eq!(unsafe { libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &program) }, 0);
}

/// wgpu hides drivers that claim no conformance. Counts how often Felsite prints its hint about that.
fn wgpu_hint(claim_conformance: &str, creates_device: bool, expected_hint_count: usize) {
    let stderr = in_child_process(&[&format!("FELSITE_CLAIM_CONFORMANCE={claim_conformance}")], || unsafe {
        if creates_device {
            return drop(Gpu::builder().engine(c"wgpu-hal").build());
        }
        let application = vk::ApplicationInfo::default().engine_name(c"wgpu-hal");
        let instance = icd::entry()
            .create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)
            .unwrap();
        instance.enumerate_physical_devices().unwrap();
        instance.destroy_instance(None);
    });
    assert!(
        stderr.as_ref().is_none_or(|text| text.matches("FELSITE_CLAIM_CONFORMANCE=1").count() == expected_hint_count),
        "{stderr:?}"
    );
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(wgpu_hint {
    is_printed_when_no_device_was_created("0", false, 1),
    is_not_printed_when_a_device_was_created("0", true, 0),
    is_not_printed_when_conformance_is_claimed("1", false, 0),
});
