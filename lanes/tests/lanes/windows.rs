//! The soundness of `Window`, a bounds-checked range of bytes: borrowed and read-only memory, every size and alignment
//! of access, and races.
//!
//! `scripts/test-sanitizer` runs these under Miri or AddressSanitizer, so the windows end where their allocations do.
//!
//! `kernel!` makes a SIMD function of a closure whose operands are float vectors. `run_on_every_isa` maps it over the
//! inputs on each instruction set, checks that they agree, and returns the bits of the results.

use bytemuck::Pod;
use lanes::Window;
use lanes::prelude::*;

use crate::{kernel, run_on_every_isa};

fn counting_bytes(len: usize) -> Vec<u8> {
    (0..len).map(|index| (index % 251) as u8 + 1).collect()
}

#[test]
fn a_read_only_window_drops_every_kind_of_store() {
    let words = [7u32; 32];
    let whole = Window::from_ref(&words);
    for window in [whole, whole.skip(8), whole.window(64, 64)] {
        assert!(!window.store(0, 1u32) && !window.write(0, &[1u8; 9]));
        assert!(!window.store_simd(lanes::baseline(), 0, Vector::ZERO));
        assert!(window.atomic_u32(0).is_none() && window.atomic_u64(0).is_none());
        [&[1][..], &[1, 2, 3, 4], &[1, 2, 3], &[1, 2, 3, 4, 5]].into_iter().for_each(|pattern| window.fill(pattern));
        window.copy_from(Window::from_ref(&[1u8; 16]));
        assert_eq!(window.load::<u32>(4), Some(7));
    }
    assert_eq!(whole.len(), 128);
    assert_eq!(whole.to_vec(), bytemuck::bytes_of(&[7u32; 32]));
}

/// Moves the last `T` of an allocation to the end of another, through general and through vector registers.
fn check_moves<T: Pod>() {
    for (isa, offset) in Isa::available().flat_map(|isa| [(isa, 0), (isa, 3)]) {
        let bytes = counting_bytes(offset + size_of::<T>());
        let source = Window::from_ref(&bytes);
        let mut copies = [vec![0u8; bytes.len()], vec![0; bytes.len()]];
        let [scalar, vector] = copies.each_mut().map(|copy| Window::from_mut(copy));
        assert!(scalar.store(offset, source.load::<T>(offset).unwrap()));
        dispatch!(isa, simd => {
            let value: T = source.load_simd(simd, offset).unwrap();
            assert!(vector.store_simd(simd, offset, value) && !vector.store_simd(simd, offset + 1, value));
            assert!(source.load_simd::<_, T>(simd, offset + 1).is_none());
        });
        let expected = [&vec![0; offset], &bytes[offset..]].concat();
        assert_eq!(copies, [expected.clone(), expected], "{} bytes on {isa:?}", size_of::<T>());
    }
}

#[test]
fn values_of_every_size_and_alignment_move_whole() {
    check_moves::<u8>();
    check_moves::<u16>();
    check_moves::<u32>();
    check_moves::<u64>();
    check_moves::<[u8; 127]>();
    check_moves::<[Vector; 4]>();
}

#[test]
fn overlapping_copies_work_in_both_directions() {
    for (from, to) in [(0, 5), (5, 0)] {
        let mut bytes = counting_bytes(105);
        let mut expected = bytes.clone();
        expected.copy_within(from..from + 100, to);
        let window = Window::from_mut(&mut bytes);
        window.skip(to).copy_from(window.skip(from));
        assert_eq!(bytes, expected);
    }
}

#[test]
fn gathers_stay_inside_a_borrowed_allocation() {
    let bytes = counting_bytes(21);
    let window = Window::from_ref(&bytes);
    let inputs: Vec<_> = (0..30).chain([1 << 31, u32::MAX]).map(|offset| [offset]).collect();
    let word = |offset: u32| bytemuck::pod_read_unaligned::<u32>(&bytes[offset as usize..][..4]);
    let words = run_on_every_isa(&inputs, kernel!(|offsets| window.gather_clamped(offsets.as_u32())));
    let second_words = run_on_every_isa(&inputs, kernel!(|offsets| window.gather_pairs_clamped(offsets.as_u32())[1]));
    assert_eq!(words, inputs.iter().map(|&[offset]| word(offset.min(17))).collect::<Vec<_>>());
    assert_eq!(second_words, inputs.iter().map(|&[offset]| word(offset.min(13) + 4)).collect::<Vec<_>>());
}

#[test]
fn racing_accesses_see_only_bytes_that_were_stored() {
    let mut bytes = vec![1u8; 64];
    let window = Window::from_mut(&mut bytes);
    let race = |byte: u8| {
        let simd = lanes::baseline();
        for _ in 0..if cfg!(miri) { 4 } else { 1000 } {
            window.fill(&[byte]);
            window.store(3, [byte; 8]);
            window.store_simd(simd, 0, [byte; 64]);
            window.copy_from(window.skip(7));
            let loaded: Vector = window.load_simd(simd, 0).unwrap();
            let gathered = Vector::of(window.gather(lane_indices(simd) * 3));
            let seen = [bytemuck::bytes_of(&loaded), bytemuck::bytes_of(&gathered), &window.to_vec()].concat();
            assert!(seen.iter().all(|byte| [2, 4].contains(byte)), "{seen:?}");
        }
    };
    std::thread::scope(|scope| {
        scope.spawn(|| race(2));
        race(4);
    });
}

/// An optimizer may hoist a plain load out of this loop, which then never ends.
#[test]
fn a_loop_of_loads_sees_the_store_of_another_thread() {
    let mut word = [0u32];
    let window = Window::from_mut(&mut word);
    std::thread::scope(|scope| {
        scope.spawn(|| window.store(0, 9u32));
        while window.load::<u32>(0) == Some(0) {}
    });
    assert_eq!(word, [9]);
}
