//! A small cache for tiered compilation: it makes the value for a key only once that key has had enough work.
//!
//! Entries are never replaced, so a lookup takes no lock.

use std::borrow::Borrow;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Has room for the first `N` keys.
pub(crate) struct TieredCache<K, V, const N: usize> {
    entries: [OnceLock<Box<Entry<K, V>>>; N],
    /// The work at which a key is hot.
    threshold: usize,
}

struct Entry<K, V> {
    key: K,
    work: AtomicUsize,
    value: OnceLock<Option<V>>,
}

impl<K, V, const N: usize> TieredCache<K, V, N> {
    pub fn new(threshold: usize) -> Self {
        TieredCache { entries: std::array::from_fn(|_| OnceLock::new()), threshold }
    }

    /// Counts `work` for `key`, and returns its value if it is hot and `make` succeeded.
    pub fn get<Q>(&self, key: &Q, work: usize, make: impl FnOnce() -> Option<V>) -> Option<&V>
    where
        Q: PartialEq + ToOwned<Owned = K> + ?Sized,
        K: Borrow<Q>,
    {
        let new_entry = || Box::new(Entry { key: key.to_owned(), work: AtomicUsize::new(0), value: OnceLock::new() });
        let mut entries = self.entries.iter().map(|entry| entry.get_or_init(new_entry));
        let entry = entries.find(|entry| entry.key.borrow() == key)?;
        if let Some(value) = entry.value.get() {
            return value.as_ref();
        }
        // Only the thread that crosses the threshold makes the value. The others carry on without it meanwhile.
        let work_before = entry.work.fetch_add(work, Relaxed);
        let crosses = (work_before + 1..=work_before + work).contains(&self.threshold);
        crosses.then(|| entry.value.get_or_init(make).as_ref()).flatten()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_made_once_when_its_key_gets_hot() {
        let cache: TieredCache<u8, &str, 2> = TieredCache::new(10);
        assert_eq!(cache.get(&1, 9, || unreachable!()), None);
        assert_eq!(cache.get(&2, 9, || unreachable!()), None);
        assert_eq!(cache.get(&1, 1, || Some("one")), Some(&"one"));
        assert_eq!(cache.get(&1, 1, || unreachable!()), Some(&"one"));
        assert_eq!(cache.get(&3, 100, || unreachable!()), None, "the cache is full");
    }
}
