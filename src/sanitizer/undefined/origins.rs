//! Where undefined values came from: takes the identifier in a shadow, and gives the story of its values.
//!
//! A story keeps only its cause, its first read, its last store by a shader and its last write. So there is a limited
//! number of them, however often values are passed on. An identifier is a hash of the story, and so is the same
//! whichever thread tells it first.

use std::fmt;
use std::sync::{Arc, RwLock};

use rustc_hash::FxHashMap;
use spirv_interp::shadow;

use crate::report::ObjectHandle;
use crate::sanitizer::command::ExecutedCommand;

/// Bounds the memory of the table. Values with a further story keep the one that they had.
const MAX_STORIES: usize = 1 << 16;

/// How likely the host is to read what a command has written, if that memory is mapped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum HostUse {
    /// An image with optimal tiling.
    Never,
    /// A resource that the device can use too. It may just share an allocation with mapped ones.
    AfterHostBarrier,
    /// A buffer or a linear image that is only good for transfers.
    Always,
}

#[derive(Clone)]
pub struct Write {
    pub command: Arc<ExecutedCommand>,
    pub destination: String,
    pub object: Option<ObjectHandle>,
    pub host_use: HostUse,
}

#[derive(Clone, Default)]
pub struct Story {
    /// A noun phrase, such as "memory that nothing had written".
    pub cause: String,
    /// Each is a clause, such as "the compute shader read it at ...".
    pub first_read: Option<String>,
    pub last_store: Option<String>,
    pub last_write: Option<Write>,
}

impl Story {
    pub fn new(cause: String) -> Self {
        Self { cause, ..Self::default() }
    }

    fn identifier(&self) -> u32 {
        let write = self.last_write.as_ref().map(|write| (write.command.name, &write.destination, write.host_use));
        shadow::for_origin((&self.cause, &self.first_read, &self.last_store, write))
    }
}

impl fmt::Display for Story {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "It comes from {}", self.cause)?;
        self.first_read.iter().chain(&self.last_store).try_for_each(|step| write!(f, "; {step}"))
    }
}

#[derive(Default)]
pub struct Origins(RwLock<FxHashMap<u32, Story>>);

impl Origins {
    pub fn story(&self, shadow: u32) -> Story {
        let known = self.0.read().unwrap().get(&shadow::origin(shadow)).cloned();
        known.unwrap_or_else(|| Story::new("a value that is undefined".into()))
    }

    /// Records the story of an origin in a shader, unless it is known.
    pub fn declare(&self, origin: u32, cause: impl FnOnce() -> String) {
        if !self.0.read().unwrap().contains_key(&origin) {
            self.insert(origin, Story::new(cause()));
        }
    }

    /// The origin of values that have `story`.
    pub fn add(&self, story: Story) -> u32 {
        let origin = story.identifier();
        self.insert(origin, story);
        origin
    }

    /// The origin of values with the shadow `shadow`, after `step` has added to their story.
    pub fn extend(&self, shadow: u32, step: impl FnOnce(&mut Story)) -> u32 {
        let mut story = self.story(shadow);
        step(&mut story);
        let origin = story.identifier();
        if self.insert(origin, story) { origin } else { shadow::origin(shadow) }
    }

    /// A story that is told again replaces itself, and so names the latest command.
    fn insert(&self, origin: u32, story: Story) -> bool {
        let mut stories = self.0.write().unwrap();
        let has_room = stories.len() < MAX_STORIES || stories.contains_key(&origin);
        if has_room {
            stories.insert(origin, story);
        }
        has_room
    }
}
