//! Resolves non-dispatchable handles to objects. An invalid handle becomes an error with a message, not a crash.

use ash::vk::{self, Handle};

use crate::entry::abi::{Failure, Result};
use crate::report;
use crate::state::{self, ObjectKind, ObjectRegistry, Ref};

/// An instance or device, as the parent of non-dispatchable objects.
pub trait Lookup {
    fn registry(&self) -> &ObjectRegistry;

    fn get<T: ObjectKind>(&self, handle: T::Handle) -> Result<Ref<T>> {
        self.registry().get(handle).ok_or_else(|| no_such_object(handle.into()))
    }

    /// Like [`Self::get`], but a null handle gives `None`.
    fn get_optional<T: ObjectKind>(&self, handle: T::Handle) -> Result<Option<Ref<T>>> {
        (!handle.is_null()).then(|| self.get(handle)).transpose()
    }

    fn get_all<T: ObjectKind>(&self, handles: &[T::Handle]) -> Result<Vec<Ref<T>>> {
        handles.iter().map(|&handle| self.get(handle)).collect()
    }
}

#[cold]
fn no_such_object(object: report::ObjectHandle) -> Failure {
    let cause = format!("{object} does not exist: it was destroyed, or belongs to another device or instance");
    Failure::new(vk::Result::ERROR_VALIDATION_FAILED_EXT, cause)
}

impl Lookup for state::Device {
    fn registry(&self) -> &ObjectRegistry {
        &self.objects
    }
}

impl Lookup for state::Instance {
    fn registry(&self) -> &ObjectRegistry {
        &self.objects
    }
}
