//! `ash::vk`, and the types of the registry that it lacks.
//!
//! A few names hide ash's: the header's version, and the provisional types that have changed.

#![allow(non_camel_case_types)]

use std::ffi::{c_char, c_void};
use std::fmt;

pub use ash::vk::*;

use crate::constants::*;
use crate::macros::*;

include!("generated/types.rs");
