//! The objects behind the five dispatchable handles, and the lookup of non-dispatchable ones.

mod command_buffer;
mod device;
mod instance;
mod lookup;

pub use command_buffer::CommandBuffer;
pub use device::{BackEnd, Device, Queue};
pub use instance::{Instance, PhysicalDevice};
pub use lookup::Lookup;
