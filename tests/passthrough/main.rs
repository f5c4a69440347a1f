//! Tests pass-through mode, in which Felsite validates calls and forwards them: to lavapipe, Mesa's CPU driver, which
//! executes them; to RADV, Mesa's driver for AMD GPUs; and to mock drivers.

mod forwarding;
mod logging;
mod manifests;
mod mock;
mod offering;
mod radv;
