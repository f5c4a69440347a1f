//! Deduplicates messages, so that an error made in every frame is reported once and then only counted.

use rustc_hash::FxHashMap;

/// Texts include handles and values, so one bug can produce many texts. Those past this limit count as duplicates.
const MAX_TEXTS_PER_KEY: usize = 5;

/// The distinct messages seen so far, grouped by key: the VUID, or the text if there is no VUID.
pub(super) struct Deduplicator<T> {
    by_key: FxHashMap<String, Vec<DistinctMessage<T>>>,
}

pub(super) struct DistinctMessage<T> {
    text: String,
    pub count: u64,
    /// What `on_first` returned for the first occurrence.
    pub payload: T,
}

impl<T> Default for Deduplicator<T> {
    fn default() -> Self {
        Self { by_key: FxHashMap::default() }
    }
}

impl<T> Deduplicator<T> {
    /// Counts one occurrence of a message. Calls `on_first` unless it is a duplicate.
    pub fn count(&mut self, key: &str, text: &str, on_first: impl FnOnce() -> T) -> &DistinctMessage<T> {
        let entries = self.by_key.entry(key.to_owned()).or_default();
        let index = entries.iter().position(|entry| entry.text == text).unwrap_or_else(|| {
            if entries.len() < MAX_TEXTS_PER_KEY {
                entries.push(DistinctMessage { text: text.to_owned(), count: 0, payload: on_first() });
            }
            entries.len() - 1
        });
        entries[index].count += 1;
        &entries[index]
    }

    /// Each key that had duplicates, with their number, sorted by key.
    pub fn repeats(&self) -> Vec<(&str, u64)> {
        let repeats = |entries: &[DistinctMessage<T>]| entries.iter().map(|entry| entry.count - 1).sum();
        let mut counts: Vec<_> = self.by_key.iter().map(|(key, entries)| (&**key, repeats(entries))).collect();
        counts.retain(|&(_, repeats)| repeats > 0);
        counts.sort_unstable();
        counts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_first_few_texts_of_a_key_are_distinct() {
        let mut dedup = Deduplicator::default();
        let mut distinct = 0;
        for handle in (0..100).chain(0..100) {
            dedup.count("rule", &format!("image {handle}"), || distinct += 1);
        }
        dedup.count("other", "once", || distinct += 1);
        assert_eq!(distinct, 6);
        assert_eq!(dedup.repeats(), [("rule", 195)]);
    }
}
