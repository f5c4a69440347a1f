//! The access history of all memory: for each byte, its last write, and the reads and atomics since.
//!
//! An interval map over pages holds it, so its size follows the number of distinct ranges, not their length. It is
//! keyed by address, so resources that alias need no special case.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::access::Access;
use super::byte_set::{PAGE_BYTES, PageMask, Span};
use super::clock::{Agent, Clock, Timestamp};
use super::scopes::Usages;

/// A page keeps this many reads of one usage apart. Beyond that it merges them, so that thousands of draws that sample
/// one texture do not slow each other down.
const MAX_SHARED_ENTRIES: usize = 4;

/// An access, where it is still the latest of its kind.
#[derive(Clone)]
pub struct Entry {
    pub access: Arc<Access>,
    mask: PageMask,
    /// Whether some of the bytes were really accessed by a later command, in the same way.
    is_merged: bool,
    /// The buffer and image barriers that made this write available. Global ones are in the clocks.
    pub availability: Vec<Timestamp>,
    /// The usages to which buffer and image barriers made it visible, on each queue.
    pub visibility: Vec<(Agent, Usages)>,
}

impl Entry {
    /// Whether an availability operation on this write is among the operations of `clock`.
    pub fn is_available_in(&self, clock: &Clock) -> bool {
        let Access { timestamp, usages, .. } = &*self.access;
        clock.has_available(timestamp, *usages) || self.availability.iter().any(|barrier| clock.contains(barrier))
    }

    pub fn visible_usages(&self, agent: Agent) -> Usages {
        self.visibility.iter().find(|(other, _)| *other == agent).map(|(_, usages)| *usages).unwrap_or_default()
    }

    /// What is missing for an operation that runs after `clock`, and sees all that is available there.
    pub fn missing_before(&self, clock: &Clock) -> Option<Missing> {
        match (self.access.writes(), clock.contains(&self.access.timestamp)) {
            (true, _) if self.is_available_in(clock) => None,
            (_, false) => Some(Missing::ExecutionDependency),
            (writes, true) => writes.then_some(Missing::Availability),
        }
    }
}

/// The first part of a dependency that two accesses lack.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Missing {
    ExecutionDependency,
    Availability,
    Visibility,
}

/// An earlier access that a new one conflicts with.
pub struct Hazard {
    pub earlier: Arc<Access>,
    pub is_merged: bool,
    pub missing: Missing,
    /// From the first byte that both touch to the last.
    pub addresses: Range<u64>,
}

/// Consecutive pages with the same history, the oldest entry first.
struct Interval {
    end: u64,
    entries: Vec<Entry>,
}

#[derive(Default)]
pub struct AccessHistory {
    /// By first page.
    intervals: BTreeMap<u64, Interval>,
    /// How many spans may still be recorded before [`Self::collect_garbage`] does its work.
    credit: usize,
}

impl AccessHistory {
    /// Returns the hazard between `access` and the latest of the earlier accesses for which `missing` names something.
    pub fn find_hazard(
        &self,
        access: &Access,
        spans: &[Span],
        missing: impl Fn(&Entry) -> Option<Missing>,
    ) -> Option<Hazard> {
        let mut found: Option<Hazard> = None;
        for (pages, mask) in spans {
            let intervals = self.intervals.range(..pages.end).rev().take_while(|(_, other)| other.end > pages.start);
            for (&start, Interval { end, entries }) in intervals {
                for (index, entry) in entries.iter().enumerate() {
                    let conflicts = access.conflicts_with(&entry.access);
                    let Some(missing) = conflicts.then(|| missing(entry)).flatten() else { continue };
                    let Some(bytes) = unguarded_overlap(access, mask, entry, &entries[index + 1..]) else { continue };
                    let first = start.max(pages.start) * PAGE_BYTES + u64::from(bytes.start);
                    let addresses = first..(pages.end.min(*end) - 1) * PAGE_BYTES + u64::from(bytes.end);
                    let earlier = Arc::clone(&entry.access);
                    let hazard = Hazard { earlier, is_merged: entry.is_merged, missing, addresses };
                    found = Some(match found {
                        Some(other) => other.combine(hazard),
                        None => hazard,
                    });
                }
            }
        }
        found
    }

    /// Adds `access`, which takes the place of the earlier accesses that need no more checking.
    pub fn record(&mut self, access: &Arc<Access>, spans: Vec<Span>) {
        self.credit = self.credit.saturating_sub(spans.len());
        for (pages, mask) in spans {
            let access = Arc::clone(access);
            let entry = Entry { access, mask, is_merged: false, availability: Vec::new(), visibility: Vec::new() };
            if entry.mask.is_full() && entry.access.is_exclusive() {
                self.remove_pages(pages.clone());
                self.intervals.insert(pages.start, Interval { end: pages.end, entries: vec![entry] });
                continue;
            }
            match self.intervals.get_mut(&pages.start) {
                Some(interval) if interval.end == pages.end => append(&mut interval.entries, entry),
                _ => {
                    self.cover(pages.clone());
                    self.intervals.range_mut(pages).for_each(|(_, within)| append(&mut within.entries, entry.clone()));
                }
            }
        }
    }

    /// Applies `update` to the writes within `spans`. It returns `None` for one that it would not change.
    pub fn update_writes(&mut self, spans: &[Span], update: impl Fn(&Entry) -> Option<Entry>) {
        for (pages, mask) in spans {
            self.split_at(pages.start);
            self.split_at(pages.end);
            for (_, Interval { entries, .. }) in self.intervals.range_mut(pages.clone()) {
                for index in (0..entries.len()).rev() {
                    let entry = &mut entries[index];
                    let is_within = entry.access.writes() && entry.mask.overlap(mask).is_some();
                    let Some(mut updated) = is_within.then(|| update(entry)).flatten() else { continue };
                    entry.mask.remove(mask);
                    updated.mask.remove(&entry.mask);
                    if entry.mask.is_empty() { *entry = updated } else { entries.insert(index, updated) }
                }
            }
        }
    }

    /// The accesses to a page, each with the bytes for which it is the latest of its kind.
    pub fn accesses_to(&self, page: u64) -> impl Iterator<Item = (&Arc<Access>, &PageMask)> {
        let interval = self.intervals.range(..=page).next_back().filter(|(_, interval)| interval.end > page);
        interval.into_iter().flat_map(|(_, interval)| &interval.entries).map(|entry| (&entry.access, &entry.mask))
    }

    /// Forgets all accesses to `spans`.
    pub fn forget(&mut self, spans: &[Span]) {
        for (pages, mask) in spans {
            if mask.is_full() {
                self.remove_pages(pages.clone());
                continue;
            }
            self.split_at(pages.start);
            self.split_at(pages.end);
            if let Some(Interval { entries, .. }) = self.intervals.get_mut(&pages.start) {
                remove_bytes(entries, mask, |_| true);
            }
        }
    }

    /// Forgets the accesses that every later command follows, as they are complete in `clock`. The work is amortized:
    /// it is done only when the history may have doubled.
    pub fn collect_garbage(&mut self, clock: &Clock) {
        const MIN_CREDIT: usize = 1 << 12;
        if self.credit == 0 {
            self.intervals.retain(|_, Interval { entries, .. }| {
                entries.retain(|entry| entry.missing_before(clock).is_some());
                !entries.is_empty()
            });
            self.credit = self.intervals.len().max(MIN_CREDIT);
        }
    }

    /// Makes `page` the first of its interval, if it is in one.
    fn split_at(&mut self, page: u64) {
        if let Some((_, interval)) = self.intervals.range_mut(..page).next_back().filter(|(_, last)| last.end > page) {
            let rest = Interval { end: std::mem::replace(&mut interval.end, page), entries: interval.entries.clone() };
            self.intervals.insert(page, rest);
        }
    }

    /// Makes `pages` a union of intervals.
    fn cover(&mut self, pages: Range<u64>) {
        self.split_at(pages.start);
        self.split_at(pages.end);
        let occupied = self.intervals.range(pages.clone()).map(|(&start, interval)| start..interval.end);
        let mut gaps = Vec::new();
        let mut start = pages.start;
        for next in occupied.chain(std::iter::once(pages.end..pages.end)) {
            gaps.extend((start < next.start).then(|| (start, Interval { end: next.start, entries: Vec::new() })));
            start = next.end;
        }
        self.intervals.extend(gaps);
    }

    fn remove_pages(&mut self, pages: Range<u64>) {
        self.split_at(pages.start);
        self.split_at(pages.end);
        while let Some((&start, _)) = self.intervals.range(pages.clone()).next() {
            self.intervals.remove(&start);
        }
    }
}

impl Hazard {
    /// One hazard over the bytes of both if they have the same earlier access, or else that with the later one.
    fn combine(self, other: Self) -> Self {
        if !Arc::ptr_eq(&self.earlier, &other.earlier) {
            return if other.earlier.command.sequence > self.earlier.command.sequence { other } else { self };
        }
        let addresses = self.addresses.start.min(other.addresses.start)..self.addresses.end.max(other.addresses.end);
        Self { addresses, is_merged: self.is_merged || other.is_merged, ..self }
    }
}

/// The bytes that `access` shares with `earlier`, but for those where it relies on one of the reads `since`.
fn unguarded_overlap(access: &Access, mask: &PageMask, earlier: &Entry, since: &[Entry]) -> Option<Range<u16>> {
    let common = earlier.mask.overlap(mask)?;
    if !earlier.access.writes() {
        return Some(common);
    }
    let mut unguarded = earlier.mask.clone();
    since.iter().filter(|read| access.relies_on(&read.access)).for_each(|read| unguarded.remove(&read.mask));
    unguarded.overlap(mask)
}

fn remove_bytes(entries: &mut Vec<Entry>, mask: &PageMask, is_affected: impl Fn(&Access) -> bool) {
    entries.retain_mut(|entry| {
        if is_affected(&entry.access) {
            entry.mask.remove(mask);
        }
        !entry.mask.is_empty()
    });
}

/// Adds `new` to the history of a page. A dependency on it is also one on each earlier access of the same kind.
fn append(entries: &mut Vec<Entry>, new: Entry) {
    let access = Arc::clone(&new.access);
    let kind = |access: &Access| (access.usages, access.operation, access.timestamp.thread.agent);
    remove_bytes(entries, &new.mask, |earlier| access.is_exclusive() || kind(earlier) == kind(&access));
    entries.push(new);
    if access.is_exclusive() {
        return;
    }
    let alike = (0..entries.len()).filter(|&index| kind(&entries[index].access) == kind(&access));
    if alike.clone().count() > MAX_SHARED_ENTRIES {
        // Between accesses of one time, merging loses only the command's name. Otherwise it may hide a hazard.
        let time = |index: usize| entries[index].access.timestamp.time;
        let pairs = alike.clone().zip(alike.skip(1));
        let Some((older, newer)) = pairs.min_by_key(|&(older, newer)| time(older) != time(newer)) else { return };
        let merged = entries.remove(newer);
        entries[older].mask.add(&merged.mask);
        entries[older].is_merged = true;
    }
}
