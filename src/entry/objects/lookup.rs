//! Resolves non-dispatchable handles to objects. An invalid handle becomes an error with a message, not a crash.

use ash::vk::{self, Handle};

use crate::entry::abi::{Failure, Result};
use crate::report;
use crate::state::{self, Kind, Ref, Registry};

/// Finds objects by handle. One that does not exist fails the call, with a message.
pub trait Lookup {
    fn registry(&self) -> &Registry;

    fn get<T: Kind>(&self, handle: T::Handle) -> Result<Ref<T>> {
        self.registry().get(handle).ok_or_else(|| no_such_object(handle.into()))
    }

    /// For a handle that may be null.
    fn get_optional<T: Kind>(&self, handle: T::Handle) -> Result<Option<Ref<T>>> {
        (!handle.is_null()).then(|| self.get(handle)).transpose()
    }

    fn get_all<T: Kind>(&self, handles: &[T::Handle]) -> Result<Vec<Ref<T>>> {
        handles.iter().map(|&handle| self.get(handle)).collect()
    }
}

#[cold]
fn no_such_object(object: report::ObjectHandle) -> Failure {
    let cause = format!("{object} does not exist: it was destroyed, or never created here");
    Failure::new(vk::Result::ERROR_VALIDATION_FAILED_EXT, cause)
}

impl Lookup for state::Device {
    fn registry(&self) -> &Registry {
        &self.objects
    }
}

impl Lookup for state::Instance {
    fn registry(&self) -> &Registry {
        &self.objects
    }
}
