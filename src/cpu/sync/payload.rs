//! Importing a payload into a fence or semaphore, for good or until its next reset or wait.
//!
//! An imported payload is an anonymous object of the same type. An operation looks up the current payload when it is
//! submitted and keeps that, so a later import does not affect it.

use std::any::Any;
use std::sync::{Arc, Mutex};

use super::Timeline;
use crate::locking::lock;
use crate::state::{Fence, Object, ObjectKind, Ref, Semaphore};

/// The back end's data of a synchronization object.
pub(super) struct Payloads {
    pub own: Timeline,
    imports: Mutex<Imports>,
}

#[derive(Default)]
struct Imports {
    permanent: Option<Arc<dyn Any + Send + Sync>>,
    temporary: Option<Arc<dyn Any + Send + Sync>>,
}

impl Payloads {
    pub fn new(own: Timeline) -> Self {
        Self { own, imports: Mutex::default() }
    }
}

/// A fence or a semaphore.
pub(crate) trait Importable: ObjectKind {
    /// The description of an object that holds a payload for `self`.
    fn payload_holder(&self) -> Self;
}

impl Importable for Fence {
    fn payload_holder(&self) -> Self {
        Self { starts_signaled: false }
    }
}

impl Importable for Semaphore {
    fn payload_holder(&self) -> Self {
        Self { semaphore_type: self.semaphore_type, initial_value: 0, promised: 0.into() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Permanence {
    Temporary,
    Permanent,
}

/// Gives a new object a payload other than the default, private one.
pub(crate) fn set_initial_payload<T>(object: &Object<T>, timeline: Timeline) {
    object.set_backend_data(Payloads::new(timeline));
}

impl Payloads {
    pub fn import<T: Importable>(&self, object: &T, timeline: Timeline, permanence: Permanence) {
        let holder = Object::anonymous(object.payload_holder());
        set_initial_payload(&holder, timeline);
        let mut imports = lock(&self.imports);
        match permanence {
            Permanence::Temporary => imports.temporary = Some(holder),
            Permanence::Permanent => *imports = Imports { permanent: Some(holder), temporary: None },
        }
    }
}

/// The object that holds the current payload of `object`: itself, unless one was imported.
pub(crate) fn current_payload<T: Importable>(object: &Ref<T>) -> Ref<T> {
    let imported = object.backend_data::<Payloads>().and_then(|payloads| {
        let imports = lock(&payloads.imports);
        imports.temporary.clone().or_else(|| imports.permanent.clone())?.downcast().ok()
    });
    imported.unwrap_or_else(|| Ref::clone(object))
}

/// Drops a temporary payload, as a wait on a semaphore and a reset of a fence do.
pub(crate) fn restore_permanent_payload<T>(object: &Object<T>) {
    if let Some(payloads) = object.backend_data::<Payloads>() {
        lock(&payloads.imports).temporary = None;
    }
}
