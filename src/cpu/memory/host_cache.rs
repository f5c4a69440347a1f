//! Non-coherent memory: the host maps a copy of the allocation, which acts as a write-back cache.
//!
//! A flush must write back what the host has written and nothing else, and the host's writes can be found only by
//! comparing. So the cache keeps each word's *clean* value, the one that it has unless the host wrote it. When the
//! device writes a word, the host's copy becomes [`STALE`], which makes a missing invalidate plain to see. It also lets
//! a flush find a host write of the word's old value, as when the host resets a counter that it never read.

use std::ops::Range;
use std::sync::Arc;

use lanes::Memory;

use super::storage::Storage;

/// What the host reads where the device has written, until it invalidates: a NaN, and huge as an integer.
const STALE: u32 = 0x7ffd_ead5;

const WORD: usize = size_of::<u32>();
/// The unit in which memory is compared, so that unchanged memory is skipped quickly.
const BLOCK_WORDS: usize = 256;
const BLOCK: usize = BLOCK_WORDS * WORD;

type Block = [u32; BLOCK_WORDS];

pub(in crate::cpu) struct HostCache {
    /// What the device reads and writes.
    device: Arc<Storage>,
    /// What the host maps.
    host: Storage,
    /// The device's bytes when they were last compared or copied.
    known: Storage,
    /// For each word, a bit that is set if its clean value is [`STALE`], and not the one in `known`.
    stale: Vec<u64>,
}

impl HostCache {
    /// `host` and `known` must be zeroed, and as large as `device`.
    pub(super) fn new(device: Arc<Storage>, host: Storage, known: Storage) -> Self {
        let stale = vec![0; device.memory().len().div_ceil(WORD * u64::BITS as usize)];
        let mut cache = Self { device, host, known, stale };
        cache.find_device_writes();
        cache
    }

    pub fn mapped(&self) -> Memory {
        self.host.memory()
    }

    /// Makes the host's copy of each word that the device has changed stale.
    pub fn find_device_writes(&mut self) {
        for block in self.blocks(0..usize::MAX) {
            let [device, known] = [&*self.device, &self.known].map(|storage| read_block(storage, &block));
            if device != known {
                for (index, offset) in block.step_by(WORD).enumerate().filter(|&(i, _)| device[i] != known[i]) {
                    write_word(&self.known, offset, device[index]);
                    write_word(&self.host, offset, STALE);
                    self.set_stale(offset, true);
                }
            }
        }
    }

    /// `vkFlushMappedMemoryRanges`: copies the words in `bytes` that the host has written to the device.
    pub fn flush(&mut self, bytes: Range<usize>) {
        for block in self.blocks(bytes) {
            let [host, known] = [&self.host, &self.known].map(|storage| read_block(storage, &block));
            if host == known && !self.has_stale(&block) {
                continue;
            }
            for (index, offset) in block.step_by(WORD).enumerate() {
                if host[index] != self.clean_value(offset, known[index]) {
                    write_word(&self.device, offset, host[index]);
                    write_word(&self.known, offset, host[index]);
                    self.set_stale(offset, false);
                }
            }
        }
    }

    /// `vkInvalidateMappedMemoryRanges`: copies `bytes` from the device. Host writes that were not flushed are lost.
    pub fn invalidate(&mut self, bytes: Range<usize>) {
        for block in self.blocks(bytes) {
            let device = read_block(&self.device, &block);
            for copy in [&self.host, &self.known] {
                // Writing unchanged bytes would make the operating system commit their pages.
                if read_block(copy, &block) != device {
                    copy.memory().write(block.start, &bytemuck::bytes_of(&device)[..block.len()]);
                }
            }
            if self.has_stale(&block) {
                block.step_by(WORD).for_each(|offset| self.set_stale(offset, false));
            }
        }
    }

    /// Splits the part of `bytes` that is in the allocation into blocks, which start at whole words.
    fn blocks(&self, bytes: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let size = self.device.memory().len();
        let end = bytes.end.min(size).next_multiple_of(WORD).min(size);
        (bytes.start / WORD * WORD..end).step_by(BLOCK).map(move |start| start..end.min(start + BLOCK))
    }

    fn clean_value(&self, offset: usize, known: u32) -> u32 {
        let (index, bit) = stale_bit(offset);
        // The allocation may end within the word, and a block is padded with zeros.
        let missing_bytes = (offset + WORD).saturating_sub(self.device.memory().len());
        if self.stale[index] & bit == 0 { known } else { STALE & u32::MAX >> (8 * missing_bytes) }
    }

    fn set_stale(&mut self, offset: usize, is_stale: bool) {
        let (index, bit) = stale_bit(offset);
        self.stale[index] = if is_stale { self.stale[index] | bit } else { self.stale[index] & !bit };
    }

    /// Whether a word in `block`, or near it, is stale.
    fn has_stale(&self, block: &Range<usize>) -> bool {
        self.stale[stale_bit(block.start).0..=stale_bit(block.end - 1).0].iter().any(|&bits| bits != 0)
    }
}

/// The index in [`HostCache::stale`] and the bit of the word at byte `offset`.
fn stale_bit(offset: usize) -> (usize, u64) {
    let word = offset / WORD;
    (word / u64::BITS as usize, 1 << (word % u64::BITS as usize))
}

fn read_block(storage: &Storage, block: &Range<usize>) -> Block {
    let mut words = [0; BLOCK_WORDS];
    storage.memory().read(block.start, &mut bytemuck::bytes_of_mut(&mut words)[..block.len()]);
    words
}

/// Writes as much of the word as is in the allocation.
fn write_word(storage: &Storage, offset: usize, word: u32) {
    let memory = storage.memory().window(offset, WORD);
    memory.write(0, &word.to_ne_bytes()[..memory.len()]);
}
