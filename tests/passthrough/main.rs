//! Tests pass-through mode, in which Felsite validates calls and forwards them: to lavapipe, which executes them; to
//! RADV, a real hardware driver; and to a mock.

mod forwarding;
mod manifests;
mod mock;
mod radv;
