//! Counts repeats, so that a mistake made in every frame is told once.

use rustc_hash::FxHashMap;

/// Texts hold handles and values, so one mistake can have endless wordings. Those past this many count as repeats.
const WORDINGS_PER_TOPIC: usize = 5;

/// The distinct messages so far, by topic: a VUID, or the whole text of a message that has none.
pub(super) struct Tally<T> {
    topics: FxHashMap<String, Vec<Entry<T>>>,
}

pub(super) struct Entry<T> {
    text: String,
    pub count: u64,
    /// What the owner kept from the first time.
    pub kept: T,
}

impl<T> Default for Tally<T> {
    fn default() -> Self {
        Self { topics: FxHashMap::default() }
    }
}

impl<T> Tally<T> {
    /// Counts one message, calling `first_time` if it is news.
    pub fn count(&mut self, topic: &str, text: &str, first_time: impl FnOnce() -> T) -> &Entry<T> {
        let entries = self.topics.entry(topic.to_owned()).or_default();
        let index = entries.iter().position(|entry| entry.text == text).unwrap_or_else(|| {
            if entries.len() < WORDINGS_PER_TOPIC {
                entries.push(Entry { text: text.to_owned(), count: 0, kept: first_time() });
            }
            entries.len() - 1
        });
        entries[index].count += 1;
        &entries[index]
    }

    /// The topics that had repeats, in order, each with the number of those.
    pub fn repeats(&self) -> Vec<(&str, u64)> {
        let repeats = |entries: &[Entry<T>]| entries.iter().map(|entry| entry.count - 1).sum();
        let mut topics: Vec<_> = self.topics.iter().map(|(topic, entries)| (&**topic, repeats(entries))).collect();
        topics.retain(|&(_, repeats)| repeats > 0);
        topics.sort_unstable();
        topics
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_first_few_wordings_of_a_topic_are_news() {
        let mut tally = Tally::default();
        let mut news = 0;
        for handle in (0..100).chain(0..100) {
            tally.count("rule", &format!("image {handle}"), || news += 1);
        }
        tally.count("other", "once", || news += 1);
        assert_eq!(news, 6);
        assert_eq!(tally.repeats(), [("rule", 195)]);
    }
}
