//! The driver neither takes the application's signals nor raises any.

use harness::process::in_child_process;
use harness::*;

use crate::support::*;

/// The signal mask of the thread whose folder in `/proc` is `task`. Bit `n - 1` is signal `n`.
fn blocked_signals(task: &std::path::Path) -> u64 {
    let status = std::fs::read_to_string(task.join("status")).unwrap();
    u64::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigBlk:")).unwrap().trim(), 16).unwrap()
}

#[test]
fn workers_block_every_signal_except_those_of_a_crash() {
    in_child_process(&[], || {
        let tasks =
            || -> Vec<_> { std::fs::read_dir("/proc/self/task").unwrap().map(|entry| entry.unwrap().path()).collect() };
        let own_tasks = tasks();
        let own_mask = blocked_signals("/proc/thread-self".as_ref());
        let gpu = Gpu::builder().setting("FELSITE_THREADS", "3").build();
        assert_eq!(blocked_signals("/proc/thread-self".as_ref()), own_mask);

        let crash_signals = [libc::SIGBUS, libc::SIGFPE, libc::SIGILL, libc::SIGSEGV, libc::SIGSYS, libc::SIGTRAP];
        let signals = (1..32).chain(libc::SIGRTMIN()..=libc::SIGRTMAX());
        let blockable: Vec<_> = signals.filter(|signal| ![libc::SIGKILL, libc::SIGSTOP].contains(signal)).collect();
        let workers: Vec<_> = tasks().into_iter().filter(|task| !own_tasks.contains(task)).collect();
        assert_eq!(workers.len(), 3);
        for worker in workers {
            // The C library blocks everything until a thread has started, which it shows by taking its name.
            while !std::fs::read_to_string(worker.join("comm")).unwrap().starts_with("felsite") {
                std::thread::yield_now();
            }
            let mask = blocked_signals(&worker);
            for signal in &blockable {
                assert_eq!(mask >> (signal - 1) & 1 == 1, !crash_signals.contains(signal), "signal {signal}");
            }
        }
        assert_draws(&gpu);
    });
}

#[test]
fn a_message_to_a_closed_stderr_raises_no_sigpipe() {
    in_child_process(&[], || unsafe {
        let mut gpu = Gpu::new();
        gpu.remove_messenger();
        let mut pipe = [0; 2];
        assert_eq!(libc::pipe(pipe.as_mut_ptr()), 0);
        libc::close(pipe[0]);
        libc::dup2(pipe[1], libc::STDERR_FILENO);
        // Rust ignores `SIGPIPE`. Restore the default, which kills the process, as in a C program.
        libc::signal(libc::SIGPIPE, libc::SIG_DFL);
        // Invalid SPIR-V makes the driver print a message.
        assert!(gpu.try_module(&[0; 8]).is_err());
        assert_draws(&gpu);
    });
}
