//! The error type of entry point bodies, and its conversion to what the C function returns.
//!
//! Headroom is host memory kept free so that Rust never aborts on a failed allocation.

use ash::vk;
use lanes::headroom::{self, OutOfMemory};

use crate::host_allocator::AllocationRefused;

pub type Result<T = ()> = std::result::Result<T, Failure>;

/// Any `VkResult` other than `VK_SUCCESS`. This includes status codes such as `VK_TIMEOUT` and `VK_INCOMPLETE`.
#[derive(Debug)]
pub struct Failure {
    pub result: vk::Result,
    /// Reported as an error message, after the name of the command. `None` reports nothing.
    pub cause: Option<String>,
}

impl Failure {
    pub fn new(result: vk::Result, cause: impl Into<String>) -> Self {
        Self { result, cause: Some(cause.into()) }
    }

    /// The application has broken a rule that is not in the catalog.
    pub fn invalid(cause: impl Into<String>) -> Self {
        Self::new(vk::Result::ERROR_VALIDATION_FAILED_EXT, cause)
    }

    pub fn out_of_headroom() -> Self {
        Self::new(vk::Result::ERROR_OUT_OF_HOST_MEMORY, OutOfMemory.to_string())
    }
}

/// Fails if the process is almost out of memory. Every command that creates an object calls this first.
pub fn require_headroom() -> Result {
    if crate::headroom::is_available_amortized() { Ok(()) } else { Err(Failure::out_of_headroom()) }
}

/// Fails unless `bytes` and a safety margin are free. For commands that may use up the headroom.
pub fn require_memory(bytes: usize) -> Result {
    let is_available = headroom::is_available(bytes.saturating_add(headroom::MARGIN));
    if is_available { Ok(()) } else { Err(Failure::out_of_headroom()) }
}

impl From<vk::Result> for Failure {
    fn from(result: vk::Result) -> Self {
        Self { result, cause: None }
    }
}

impl From<spirv_interp::Error> for Failure {
    fn from(error: spirv_interp::Error) -> Self {
        let result = match error.kind {
            spirv_interp::ErrorKind::TooLarge => vk::Result::ERROR_OUT_OF_HOST_MEMORY,
            _ => vk::Result::ERROR_INVALID_SHADER_NV,
        };
        Self::new(result, error.to_string())
    }
}

/// The return type of a Vulkan command.
pub trait ReturnValue {
    /// What the entry point's body returns on success.
    type Success;

    fn success(value: Self::Success) -> Self;
    fn failure(result: vk::Result) -> Self;
    /// The value as a `VkResult`: `VK_SUCCESS` for types that cannot express an error.
    fn result(self) -> vk::Result;
}

impl ReturnValue for vk::Result {
    type Success = ();

    fn success((): ()) -> Self {
        Self::SUCCESS
    }

    fn failure(result: vk::Result) -> Self {
        result
    }

    fn result(self) -> vk::Result {
        self
    }
}

/// Commands that do not return a `VkResult` return zero or null on failure.
macro_rules! impl_return_value_for_non_results {
    ($($type:ty),*) => {$(
        impl ReturnValue for $type {
            type Success = Self;

            fn success(value: Self) -> Self {
                value
            }

            fn failure(_: vk::Result) -> Self {
                Self::default()
            }

            fn result(self) -> vk::Result {
                vk::Result::SUCCESS
            }
        }
    )*};
}

impl_return_value_for_non_results!((), u32, u64, vk::PFN_vkVoidFunction);

impl From<AllocationRefused> for Failure {
    fn from(_: AllocationRefused) -> Self {
        Self::new(vk::Result::ERROR_OUT_OF_HOST_MEMORY, "the application's pfnAllocation callback returned null")
    }
}
