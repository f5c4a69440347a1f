//! The objects behind the five dispatchable handles, and the lookup of non-dispatchable ones.

mod command_buffer;
mod device;
mod instance;
mod limit_checks;
mod lookup;

pub use command_buffer::CommandBuffer;
pub use device::{BackEnd, Device, Queue};
pub use instance::{Instance, PhysicalDevice};
pub use limit_checks::check_limits;
pub use lookup::Lookup;
