//! Embeds the driver's shared library in the `felsite` executable, because `cargo install` installs only executables.
//!
//! Compiling the driver yields both the rlib that the command links and the shared library. A build script runs before
//! either exists. A procedural macro runs while the command is compiled, when both do, and finds their directory in
//! rustc's `--extern` argument.

#![forbid(unsafe_code)]

use std::path::{Path, PathBuf};

use proc_macro::TokenStream;

/// Expands to the bytes of the driver's shared library. Empty under `cargo check`, which builds no library.
#[proc_macro]
pub fn driver_library(_: TokenStream) -> TokenStream {
    let library_path = std::env::args().find_map(|argument| {
        let (_, path) = argument.split_once("vulkan_felsite=")?;
        path.ends_with(".rlib").then(|| shared_library_beside(Path::new(path)))
    });
    let expression = library_path.map_or("&[]".into(), |library| format!("include_bytes!({library:?})"));
    expression.parse().expect("the expression is Rust")
}

/// A macro runs on the host and is not told the target, so it looks which system's library is there.
fn shared_library_beside(rlib: &Path) -> PathBuf {
    let stem = rlib.file_stem().and_then(|stem| stem.to_str()?.strip_prefix("lib")).expect("an rlib is `libNAME.rlib`");
    let names = [format!("lib{stem}.so"), format!("lib{stem}.dylib"), format!("{stem}.dll")];
    let found = names.into_iter().map(|name| rlib.with_file_name(name)).find(|path| path.exists());
    found.unwrap_or_else(|| panic!("the driver's shared library is not beside {}", rlib.display()))
}
