//! Sees the host overwrite mapped memory that a submission has read, before it has waited for that submission.
//!
//! The host's stores cannot be observed. So the pages that a submission read are copied when it ends, and compared when
//! the host waits for it. A byte that differs, and that the device did not write, was written by the host.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use lanes::Memory;

use super::access::Access;
use super::byte_set::{ByteSet, PAGE_BYTES, PageMask, Span};
use super::clock::Clock;
use super::history::{AccessHistory, Hazard, Missing};

struct WatchedPage {
    /// The reads that the host has not waited for, each with its bytes.
    reads: Vec<(Arc<Access>, PageMask)>,
    contents: Vec<u8>,
}

#[derive(Default)]
pub struct MappedMemory {
    /// The allocations that have been mapped, by address.
    allocations: BTreeMap<u64, Memory>,
    /// The pages of them that the running submission has read.
    read: ByteSet,
    watched: BTreeMap<u64, WatchedPage>,
}

fn addresses_of(memory: Memory) -> Range<u64> {
    let start = memory.as_ptr().addr() as u64;
    start..start + memory.len() as u64
}

/// Images are left out: the device writes some of their bytes, such as discarded ones, without an access of its own.
fn is_buffer_read(access: &Access) -> bool {
    !access.writes() && access.resource.is_none_or(|resource| resource.kind == vk::ObjectType::BUFFER)
}

impl MappedMemory {
    /// `allocation` must stay valid until it is passed to [`Self::remove`].
    pub fn add(&mut self, allocation: Memory) {
        self.allocations.insert(addresses_of(allocation).start, allocation);
    }

    pub fn remove(&mut self, allocation: Memory) {
        self.allocations.remove(&addresses_of(allocation).start);
        self.unwatch(&ByteSet::of(allocation).into_spans());
    }

    pub fn is_empty(&self) -> bool {
        self.allocations.is_empty()
    }

    /// Notes an access by the device.
    pub fn note(&mut self, access: &Access, spans: &[Span]) {
        if access.writes() {
            self.unwatch(spans);
        } else if is_buffer_read(access) {
            for addresses in spans.iter().map(|(pages, _)| pages.start * PAGE_BYTES..pages.end * PAGE_BYTES) {
                if allocations_in(&self.allocations, addresses.clone()).next().is_some() {
                    self.read.insert(addresses);
                }
            }
        }
    }

    fn unwatch(&mut self, spans: &[Span]) {
        for (pages, mask) in spans {
            for (_, page) in self.watched.range_mut(pages.clone()) {
                page.reads.iter_mut().for_each(|(_, bytes)| bytes.remove(mask));
            }
        }
    }

    /// Stops watching, as the host may have learned in some other way that the reads are complete.
    pub fn unwatch_all(&mut self) {
        self.watched.clear();
    }

    /// Starts watching what the submission with this number has read. Returns the earlier reads of those pages whose
    /// bytes the host has changed.
    pub fn end_submission(&mut self, history: &AccessHistory, submission: u64) -> Vec<Hazard> {
        let mut hazards = Vec::new();
        for number in std::mem::take(&mut self.read).into_spans().into_iter().flat_map(|(pages, _)| pages) {
            let contents = read_page(&self.allocations, number);
            let mut reads = Vec::new();
            if let Some(page) = self.watched.remove(&number) {
                hazards.extend(page.changed_reads(number, &contents));
                reads = page.reads;
            }
            let is_new = |access: &Access| access.submission == submission && is_buffer_read(access);
            for (access, mask) in history.accesses_to(number).filter(|(access, _)| is_new(access)) {
                reads.iter_mut().for_each(|(_, bytes)| bytes.remove(mask));
                reads.push((Arc::clone(access), mask.clone()));
            }
            reads.retain(|(_, bytes)| !bytes.is_empty());
            self.watched.insert(number, WatchedPage { reads, contents });
        }
        hazards
    }

    /// Stops watching the reads in `clock`, which the host has just waited for. If `can_compare`, returns the reads of
    /// their pages whose bytes it changed before.
    pub fn complete(&mut self, clock: &Clock, can_compare: bool) -> Vec<Hazard> {
        let mut hazards = Vec::new();
        self.watched.retain(|&number, page| {
            let is_complete = |(access, _): &(Arc<Access>, PageMask)| clock.contains(&access.timestamp);
            if can_compare && page.reads.iter().any(is_complete) {
                hazards.extend(page.changed_reads(number, &read_page(&self.allocations, number)));
            }
            page.reads.retain(|read| !is_complete(read));
            !page.reads.is_empty()
        });
        hazards
    }
}

impl WatchedPage {
    fn changed_reads(&self, number: u64, contents: &[u8]) -> Vec<Hazard> {
        let hazard = |(access, mask): &(Arc<Access>, PageMask)| {
            let changed_runs = mask.runs().filter(|run| contents[run.clone()] != self.contents[run.clone()]);
            let mut changed = changed_runs.flatten().filter(|&byte| contents[byte] != self.contents[byte]);
            let first = changed.next()?;
            let [start, last] = [first, changed.last().unwrap_or(first)].map(|byte| number * PAGE_BYTES + byte as u64);
            let missing = Missing::ExecutionDependency;
            Some(Hazard { earlier: Arc::clone(access), is_merged: false, missing, addresses: start..last + 1 })
        };
        if contents == self.contents { Vec::new() } else { self.reads.iter().filter_map(hazard).collect() }
    }
}

fn allocations_in(allocations: &BTreeMap<u64, Memory>, addresses: Range<u64>) -> impl Iterator<Item = Memory> {
    let from_last = allocations.range(..addresses.end).rev().map(|(_, &allocation)| allocation);
    from_last.take_while(move |&allocation| addresses_of(allocation).end > addresses.start)
}

/// The bytes of a page, with zeros for those that are in no mapped allocation.
fn read_page(allocations: &BTreeMap<u64, Memory>, number: u64) -> Vec<u8> {
    let page = number * PAGE_BYTES..(number + 1) * PAGE_BYTES;
    let mut contents = vec![0; PAGE_BYTES as usize];
    for allocation in allocations_in(allocations, page.clone()) {
        let Range { start, end } = addresses_of(allocation);
        let first = start.max(page.start);
        let part = (first - page.start) as usize..(end.min(page.end) - page.start) as usize;
        allocation.read((first - start) as usize, &mut contents[part]);
    }
    contents
}
