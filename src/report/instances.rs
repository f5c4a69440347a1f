//! A global list of each live instance's [`Reporter`], which delivers its debug messages. The list is for when there is
//! no valid handle to find one by: after a call with a stale handle, and at process exit.

use std::sync::{Arc, Mutex, Once};

use super::Reporter;
use crate::locking::lock;
use crate::settings::Settings;

static REPORTERS: Mutex<Vec<Arc<Reporter>>> = Mutex::new(Vec::new());

/// Call when an instance has been created.
pub fn register(reporter: &Arc<Reporter>) {
    static EXIT_HANDLER: Once = Once::new();
    EXIT_HANDLER.call_once(|| platform::process::at_exit(print_deferred));
    lock(&REPORTERS).push(Arc::clone(reporter));
}

/// Call when an instance is destroyed.
pub fn unregister(reporter: &Reporter) {
    let mut reporters = lock(&REPORTERS);
    reporters.retain(|registered| registered.id() != reporter.id());
    // A static is never dropped, so spare capacity would leak when the driver is unloaded.
    reporters.shrink_to_fit();
}

/// The reporter with `id` or, without one, that of the only instance. Failing that, a new one with no callbacks.
pub fn find_reporter(id: Option<u64>) -> Arc<Reporter> {
    let found = match (id, lock(&REPORTERS).as_slice()) {
        (Some(id), reporters) => reporters.iter().find(|reporter| reporter.id() == id).cloned(),
        (None, [only]) => Some(Arc::clone(only)),
        (None, _) => None,
    };
    found.unwrap_or_else(|| Arc::new(Reporter::new(&Settings::from_environment().0, Vec::new())))
}

/// At exit, prints the messages from worker threads that no Vulkan call has delivered. They go to stderr, as the
/// application's callbacks may no longer be safe to call.
extern "C" fn print_deferred() {
    // In the child of a `fork`, the lock may be held by a thread that does not exist there.
    if let Ok(reporters) = REPORTERS.try_lock() {
        reporters.iter().for_each(|reporter| reporter.print_deferred());
    }
}
