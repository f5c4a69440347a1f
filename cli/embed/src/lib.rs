//! Embeds the driver's shared library in the `felsite` executable, because `cargo install` installs only executables.
//!
//! Compiling the driver yields both the rlib that the command links and the shared library. A build script runs before
//! either exists. A procedural macro runs while the command is compiled, when both do, and finds their directory in
//! rustc's `--extern` argument.

#![forbid(unsafe_code)]

use std::env::consts::DLL_EXTENSION;
use std::path::Path;

use proc_macro::TokenStream;

/// Expands to the bytes of the driver's shared library. Empty under `cargo check`, which builds no library.
#[proc_macro]
pub fn driver_library(_: TokenStream) -> TokenStream {
    let library_path = std::env::args().find_map(|argument| {
        let (_, path) = argument.split_once("vulkan_felsite=")?;
        path.ends_with(".rlib").then(|| Path::new(path).with_extension(DLL_EXTENSION))
    });
    let expression = library_path.map_or("&[]".into(), |library| format!("include_bytes!({library:?})"));
    expression.parse().expect("the expression is Rust")
}
