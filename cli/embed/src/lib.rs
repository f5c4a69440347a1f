//! Puts the driver library inside the `felsite` command, because `cargo install` keeps nothing but executables.
//!
//! One compilation of the driver yields both the Rust library that the command links and the shared library. A build
//! script runs too early to see either. A macro runs while the command is compiled, when both exist, and the compiler's
//! arguments say where.

#![forbid(unsafe_code)]

use std::env::consts::DLL_EXTENSION;
use std::path::Path;

use proc_macro::TokenStream;

/// The bytes of the driver's shared library. Empty in tools that only check the code, for which none is built.
#[proc_macro]
pub fn driver_library(_: TokenStream) -> TokenStream {
    let linked = std::env::args().find_map(|argument| {
        let (_, path) = argument.split_once("vulkan_felsite=")?;
        path.ends_with(".rlib").then(|| Path::new(path).with_extension(DLL_EXTENSION))
    });
    let expression = linked.map_or("&[]".into(), |library| format!("include_bytes!({library:?})"));
    expression.parse().expect("the expression is Rust")
}
