//! What provides each SPIR-V capability and extension. Any one provider in a row is enough.

use spirv_interp::spirv::Capability;

use super::spirv_provider::Provider::{self, *};
use crate::registry::prelude::*;

include!("generated/spirv_requirements.rs");
