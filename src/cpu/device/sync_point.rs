//! The calls in which one of the application's threads synchronizes with a device: submits, waits and status queries.
//!
//! The `thread_sanitizer` calls tell ThreadSanitizer of the ordering that such a call creates. `DeviceKey` selects this
//! device's messages from those that wait for the debug callbacks.

use super::Device;
use crate::report::DeviceKey;
use crate::thread_sanitizer;

/// Lives for the length of such a call. Dropping it runs the debug callbacks for the errors that workers found, so
/// it must be dropped after the wait, and with no lock held.
#[must_use]
pub(crate) struct SyncPoint<'a>(&'a Device);

impl Device {
    pub(crate) fn sync_point(&self) -> SyncPoint<'_> {
        thread_sanitizer::release(self);
        SyncPoint(self)
    }
}

impl Drop for SyncPoint<'_> {
    fn drop(&mut self) {
        let Self(device) = *self;
        thread_sanitizer::acquire(device);
        device.state.reporter().deliver_deferred(Some(DeviceKey::new(&*device.state)));
    }
}
