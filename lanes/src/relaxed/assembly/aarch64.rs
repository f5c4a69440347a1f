//! The loads and stores of AArch64.
//!
//! Each `impl_unit!` row gives a type, its register class, and the instructions that load and store value `v` at
//! address `a`.

use std::arch::aarch64::uint32x4_t;
use std::arch::asm;

use super::unit::{Unit, impl_unit};

pub type BaselineVector = uint32x4_t;

impl_unit!(#[inline(always)] u8: reg, "ldrb {v:w}, [{a}]", "strb {v:w}, [{a}]");
impl_unit!(#[inline(always)] u16: reg, "ldrh {v:w}, [{a}]", "strh {v:w}, [{a}]");
impl_unit!(#[inline(always)] u32: reg, "ldr {v:w}, [{a}]", "str {v:w}, [{a}]");
impl_unit!(#[inline(always)] u64: reg, "ldr {v:x}, [{a}]", "str {v:x}, [{a}]");
impl_unit!(#[inline(always)] BaselineVector: vreg, "ldr {v:q}, [{a}]", "str {v:q}, [{a}]");
