//! Interns the definitions of descriptor set layouts and push constant ranges: their creation parameters, serialized as
//! 32-bit words. Two definitions get the same id only if they are equal, so a draw compares them as one integer.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use crate::locking::lock;
use crate::state::{Object, ObjectKind, Ref};

/// The definitions that are in use.
static TABLE: Mutex<BTreeMap<Arc<[u32]>, Entry>> = Mutex::new(BTreeMap::new());

struct Entry {
    id: u64,
    references: usize,
}

/// Keeps a definition's id reserved.
pub(crate) struct Interned {
    /// Never zero, and never reused for another definition.
    pub id: u64,
    definition: Arc<[u32]>,
}

/// A layout that is not an [`Object`] yet, and the definition that keeps its fingerprint reserved.
pub(crate) struct InternedLayout<T> {
    pub layout: T,
    /// `None` for a pipeline layout without push constant ranges.
    pub definition: Option<Interned>,
}

impl<T: ObjectKind> InternedLayout<T> {
    /// Turns the layout into an object with `create`. The object then keeps the fingerprint reserved.
    pub fn create_with<E>(self, create: impl FnOnce(T) -> Result<Ref<T>, E>) -> Result<(), E> {
        create(self.layout).map(|object| keep_reserved(&object, self.definition))
    }

    /// Creates an internal object, which keeps the fingerprint reserved.
    pub fn into_anonymous(self) -> Ref<T> {
        let object = Object::anonymous(self.layout);
        keep_reserved(&object, self.definition);
        object
    }
}

fn keep_reserved<T>(object: &Object<T>, definition: Option<Interned>) {
    if let Some(definition) = definition {
        object.validation_data::<OnceLock<Interned>>().get_or_init(|| definition);
    }
}

impl Interned {
    pub fn new(definition: Vec<u32>) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        let definition: Arc<[u32]> = definition.into();
        let mut table = lock(&TABLE);
        let new_entry = || Entry { id: NEXT_ID.fetch_add(1, Ordering::Relaxed), references: 0 };
        let entry = table.entry(Arc::clone(&definition)).or_insert_with(new_entry);
        entry.references += 1;
        Self { id: entry.id, definition }
    }
}

impl Drop for Interned {
    fn drop(&mut self) {
        let mut table = lock(&TABLE);
        let Some(entry) = table.get_mut(&self.definition) else { return };
        entry.references -= 1;
        if entry.references == 0 {
            table.remove(&self.definition);
        }
        // An emptied map keeps its root node, which would leak when the library is unloaded.
        if table.is_empty() {
            *table = BTreeMap::new();
        }
    }
}
