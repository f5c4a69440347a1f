//! vkcube under the real loader, on displays that the tests start for themselves.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::support::*;

/// The window's width and height in pixels.
const WINDOW_SIZE: usize = 120;

/// A child process that is terminated when the guard is dropped.
struct ChildGuard(Child);

impl Drop for ChildGuard {
    fn drop(&mut self) {
        // SAFETY: the id is that of our own child, which has not been waited for.
        unsafe { libc::kill(self.0.id().cast_signed(), libc::SIGTERM) };
        _ = self.0.wait();
    }
}

fn vkcube_command(folder: &Path, program: &str) -> Command {
    let side = WINDOW_SIZE.to_string();
    felsite_command(folder, &["run", "--frames", "frames", "--", program, "--width", &side, "--height", &side])
}

fn saved_frame(folder: &Path, number: usize) -> Vec<[u8; 3]> {
    read_colors(&folder.join(format!("frames/frame-{number:05}.png")))
}

#[track_caller]
fn assert_shows_the_cube(frame: &[[u8; 3]]) {
    // The background is a gray of 0.2.
    assert!(frame[0] == [51; 3] && frame[WINDOW_SIZE * WINDOW_SIZE / 2 + WINDOW_SIZE / 2] != [51; 3]);
}

#[track_caller]
fn wait_for<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    for _ in 0..600 {
        if let Some(value) = attempt() {
            return value;
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    panic!("timed out after a minute")
}

#[test]
fn x11_shows_the_frames_that_are_saved() {
    let folder = empty_test_dir();
    let mut server = Command::new("Xvfb");
    server.args(["-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "256x256x24", "-fbdir"]).arg(&folder);
    let mut server = ChildGuard(server.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
    let mut display = String::from(":");
    BufReader::new(server.0.stdout.take().unwrap()).read_line(&mut display).unwrap();
    let cube = ChildGuard(
        vkcube_command(&folder, "vkcube").env("DISPLAY", display.trim_end()).stdout(Stdio::null()).spawn().unwrap(),
    );

    // Xvfb's file ends with the screen's 256 x 256 BGRX pixels. The window opens at 100,100.
    let read_window = || {
        let file = std::fs::read(folder.join("Xvfb_screen0")).unwrap();
        let rows = file[file.len() - 256 * 256 * 4..].as_chunks::<4>().0.chunks(256).skip(100).take(WINDOW_SIZE);
        rows.flat_map(|row| &row[100..100 + WINDOW_SIZE])
            .map(|&[blue, green, red, _]| [red, green, blue])
            .collect::<Vec<_>>()
    };
    let saved_frame_count = || std::fs::read_dir(folder.join("frames")).map_or(0, Iterator::count);
    let shown = wait_for(|| {
        let first = saved_frame_count().checked_sub(2).filter(|first| *first > 0)?;
        let shown = read_window();
        // The last file may be still being written.
        (first..saved_frame_count()).any(|number| saved_frame(&folder, number) == shown).then_some(shown)
    });
    drop(cube);
    assert_shows_the_cube(&shown);
}

#[test]
fn wayland_accepts_the_frames() {
    // A socket's path must be short.
    let folder = empty_test_dir();
    let socket_dir = std::env::temp_dir().join(format!("felsite-wayland-{}", std::process::id()));
    std::fs::create_dir_all(&socket_dir).unwrap();
    let mut server = Command::new("weston");
    server
        .args(["--backend=headless-backend.so", "--socket=display", "--no-config"])
        .env("XDG_RUNTIME_DIR", &socket_dir);
    let server = ChildGuard(server.stderr(Stdio::null()).spawn().unwrap());
    wait_for(|| socket_dir.join("display").exists().then_some(()));

    let mut cube = vkcube_command(&folder, "vkcube-wayland");
    // `--c 5` makes vkcube exit after five frames.
    run_and_capture(cube.args(["--c", "5"]).env("XDG_RUNTIME_DIR", &socket_dir).env("WAYLAND_DISPLAY", "display"))
        .assert_exit_code(0)
        .assert_printed("Felsite");
    drop(server);
    std::fs::remove_dir_all(socket_dir).unwrap();
    assert_shows_the_cube(&saved_frame(&folder, 5));
}
