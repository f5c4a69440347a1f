//! How a call ends when it does not simply succeed.

use ash::vk;

pub type Result<T = ()> = std::result::Result<T, Failure>;

/// Any result but `VK_SUCCESS`, so `VK_TIMEOUT` and `VK_INCOMPLETE` too.
#[derive(Debug)]
pub struct Failure {
    pub result: vk::Result,
    /// Told to the user, after the name of the command.
    pub cause: Option<String>,
}

impl Failure {
    pub fn new(result: vk::Result, cause: impl Into<String>) -> Self {
        Self { result, cause: Some(cause.into()) }
    }

    pub fn out_of_headroom() -> Self {
        Self::new(vk::Result::ERROR_OUT_OF_HOST_MEMORY, crate::headroom::EXHAUSTED)
    }
}

/// Fails if the process is almost out of memory. Every command that creates an object calls this first.
pub fn require_headroom() -> Result {
    if crate::headroom::remains_for_an_object() { Ok(()) } else { Err(Failure::out_of_headroom()) }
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

/// A type that a Vulkan command returns.
pub trait ReturnValue {
    /// What the command's body yields when all is well.
    type Success;

    fn success(value: Self::Success) -> Self;
    fn failure(result: vk::Result) -> Self;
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

/// These have no way to tell of a failure but zero or null.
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
