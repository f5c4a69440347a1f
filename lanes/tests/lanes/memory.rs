//! Bounds checks of `Memory` and its gathers, table lookups, and mask iteration.
//!
//! A *window* is a bounds-checked part of an allocation. A `Mask` has a bit for each of the `BATCH` lanes, which form
//! `VECTORS` vectors of 16.
//!
//! `kernel!` makes a SIMD function of a closure whose operands are float vectors. `run_on_every_isa` maps it over the
//! inputs on each instruction set, checks that they agree, and returns the bits of the results.

use lanes::prelude::*;

use crate::{kernel, random_words, run_on_every_isa};

/// 40 bytes that count up from 10, in the middle of a larger allocation.
fn counting_window() -> Memory {
    Memory::leak_copy(&(0..100).collect::<Vec<u8>>()).window(10, 40)
}

#[test]
fn accesses_that_cross_the_end_are_refused() {
    let memory = counting_window();
    assert_eq!(memory.load::<[u8; 4]>(36), Some([46, 47, 48, 49]));
    assert_eq!([37, usize::MAX].map(|offset| memory.load::<u32>(offset)), [None; 2]);
    assert!(!memory.store(39, 0u16) && !memory.write(30, &[0u32; 3]));
    assert_eq!([memory.window(30, 100).len(), memory.skip(usize::MAX).len()], [10, 0]);
    // The window starts at byte 10, so offset 2 is aligned and 3 is not; 38 crosses the end.
    assert!(memory.atomic_u32(2).is_some() && memory.atomic_u32(3).is_none() && memory.atomic_u32(38).is_none());
    assert_eq!(memory.to_vec(), (10..50).collect::<Vec<u8>>());
}

#[test]
fn fill_repeats_any_pattern_up_to_the_end() {
    for size in 1..=32 {
        let whole = Memory::leak(300);
        let pattern = (1..=size).collect::<Vec<u8>>();
        whole.window(0, 203).fill(&pattern);
        let expected: Vec<u8> = pattern.iter().copied().cycle().take(203).chain([0; 97]).collect();
        assert_eq!(whole.to_vec(), expected, "pattern of {size}");
    }
}

#[test]
fn gathers_never_leave_the_window() {
    let memory = counting_window();
    let inputs: Vec<_> =
        (0..48).chain([1 << 31, u32::MAX]).chain(random_words(1).take(50)).map(|offset| [offset]).collect();
    let word = |offset: u32| memory.load::<u32>(offset as usize).unwrap_or(0);
    let scalar_results = |lane: &dyn Fn(u32) -> u32| inputs.iter().map(|&[offset]| lane(offset)).collect::<Vec<_>>();
    assert_eq!(run_on_every_isa(&inputs, kernel!(|offsets| memory.gather(offsets.as_u32()))), scalar_results(&word));
    assert_eq!(
        run_on_every_isa(&inputs, kernel!(|offsets| Memory::EMPTY.gather(offsets.as_u32()))),
        scalar_results(&|_| 0)
    );
    for word_in_pair in 0..2 {
        let pairs =
            run_on_every_isa(&inputs, kernel!(|offsets| memory.gather_pairs_clamped(offsets.as_u32())[word_in_pair]));
        // 32 is the last offset at which 8 bytes fit.
        assert_eq!(pairs, scalar_results(&|offset| word(offset.min(32) + 4 * word_in_pair as u32)));
    }
    for component in 0..4 {
        let words =
            run_on_every_isa(&inputs, kernel!(|offsets| memory.gather_vec4_clamped(offsets.as_u32())[component]));
        assert_eq!(words, scalar_results(&|offset| word(offset.min(24) + 4 * component as u32)));
    }
}

#[test]
fn tables_and_bytes_are_picked_per_lane() {
    let inputs: Vec<_> = (0..20).chain(random_words(2).take(60)).map(|index| [index]).collect();
    let table = Vector(std::array::from_fn(|lane| 100 + lane as u32));
    let scalar_results = |lane: fn(u32) -> u32| inputs.iter().map(|&[index]| lane(index)).collect::<Vec<_>>();
    assert_eq!(
        run_on_every_isa(&inputs, kernel!(|i| lanes::lookup(&table.0, i.as_u32()))),
        scalar_results(|i| 100 + i.min(15))
    );
    assert_eq!(
        run_on_every_isa(&inputs, kernel!(|i| lanes::permute(&table, i.as_u32()))),
        scalar_results(|i| 100 + i % 16)
    );
    assert_eq!(run_on_every_isa(&inputs, kernel!(|i| lanes::byte(i.as_u32(), 2))), scalar_results(|i| i >> 16 & 0xff));
}

#[test]
fn masks_list_their_lanes_and_vectors() {
    let mut mask = Mask::first(18) & !Mask::first(16);
    mask.insert(BATCH - 1);
    assert_eq!(mask.lanes().collect::<Vec<_>>(), [16, 17, BATCH - 1]);
    assert_eq!(mask.vectors().collect::<Vec<_>>(), [1, VECTORS - 1]);
    assert_eq!(Mask::first(usize::MAX), Mask::ALL);
}
