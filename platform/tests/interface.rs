//! What every system's implementation must do.

use std::time::{Duration, Instant};
use std::{env, fs};

use platform::{child, clock, descriptors, files, memory, process};

#[test]
fn pages_are_aligned_and_zeroed_and_stay_usable_when_discarded() {
    let page = memory::page_size();
    let start = memory::map_pages(3 * page).unwrap().as_ptr();
    assert!(page >= 4096 && start.addr().is_multiple_of(page));
    // SAFETY: the mapping is ours, and no slice of it is used after it changes.
    unsafe {
        let contents = || std::slice::from_raw_parts(start, 3 * page).to_vec();
        assert_eq!(contents(), vec![0; 3 * page]);
        start.write_bytes(7, 3 * page);
        if !memory::discard_pages(start.add(page), page) {
            start.add(page).write_bytes(0, page);
        }
        assert_eq!(contents(), [vec![7; page], vec![0; page], vec![7; page]].concat());
        memory::unmap_pages(start, 3 * page);
    }
}

#[test]
fn a_mapping_beyond_the_address_space_fails() {
    assert!(memory::map_pages(1 << 62).is_err());
}

#[test]
fn the_clocks_keep_time() {
    let outer = Instant::now();
    let (start, host_starts) = (clock::monotonic_nanoseconds(), clock::HOST_CLOCKS.map(clock::read));
    std::thread::sleep(Duration::from_millis(30));
    let elapsed = Duration::from_nanos(clock::monotonic_nanoseconds() - start);
    let tick = Duration::from_nanos(clock::tick_nanoseconds());
    assert!(elapsed >= Duration::from_millis(10) && elapsed <= outer.elapsed() + 2 * tick, "{elapsed:?}");
    assert!(!tick.is_zero());
    assert!(clock::HOST_CLOCKS.into_iter().zip(host_starts).all(|(host, start)| clock::read(host) > start));
}

#[test]
fn cpu_time_grows_with_work() {
    let (start, deadline) = (clock::cpu_time(), Instant::now() + Duration::from_secs(30));
    while clock::cpu_time() - start < Duration::from_millis(20) {
        assert!(Instant::now() < deadline);
    }
}

#[test]
fn a_write_at_an_offset_overwrites_and_extends() {
    let folder = env::temp_dir().join(format!("felsite 岩 {}", std::process::id()));
    files::create_private_folder(&folder).unwrap();
    let file = fs::File::create(folder.join("file")).unwrap();
    for (text, offset) in [("abcd", 0), ("X", 1), ("YZ", 3)] {
        files::write_at(&file, text.as_bytes(), offset).unwrap();
    }
    let written = fs::read(folder.join("file")).unwrap();
    drop(file);
    fs::remove_dir_all(&folder).unwrap();
    assert_eq!(written, b"aXcYZ");
}

#[test]
fn a_memory_file_is_shared_or_is_refused() {
    let file = descriptors::sealed_memory_file(4096);
    assert_eq!(file.is_ok(), descriptors::ARE_SUPPORTED);
    let Ok(file) = file else { return };
    assert!(descriptors::is_sealed(&file) && file.set_len(1).is_err());
    let [a, b] = [(); 2].map(|()| descriptors::map_file(&file, 4096).unwrap());
    // SAFETY: both mappings are ours.
    unsafe {
        a.write_volatile(9);
        assert_eq!(b.read_volatile(), 9);
    }
}

#[test]
fn a_missing_symbol_is_not_found() {
    assert_eq!(process::find_symbol(c"felsite_has_no_such_symbol"), None);
}

#[test]
fn a_made_up_status_has_its_code_and_no_signal() {
    let status = child::status_with_code(127);
    assert_eq!((status.code(), child::signal_of(status)), (Some(127), None));
}
