//! Checks the built library's exports, imports and instructions with `nm` and `objdump`.

use std::process::Command;

use harness::*;

fn run_on_library(tool: &str, options: &[&str]) -> String {
    let output = Command::new(tool).args(options).arg(icd::felsite_library()).output().unwrap();
    assert!(output.status.success());
    String::from_utf8(output.stdout).unwrap()
}

fn symbols(nm_filter_option: &str) -> Vec<String> {
    let names = run_on_library("nm", &["--dynamic", "--format=just-symbols", nm_filter_option]);
    names.lines().map(|name| name.split('@').next().unwrap().into()).collect()
}

#[test]
fn it_exports_only_the_loader_interface() {
    let interface =
        ["vk_icdGetInstanceProcAddr", "vk_icdGetPhysicalDeviceProcAddr", "vk_icdNegotiateLoaderICDInterfaceVersion"];
    assert_eq!(symbols("--defined-only"), interface);
}

#[test]
fn it_needs_only_the_c_runtime() {
    let headers = run_on_library("objdump", &["--private-headers"]);
    let needed: Vec<_> = headers.lines().filter_map(|line| line.trim().strip_prefix("NEEDED")).map(str::trim).collect();
    let runtime = ["libc.", "libm.", "libgcc_s.", "libdl.", "libpthread.", "ld-linux"];
    assert!(
        !needed.is_empty() && needed.iter().all(|name| runtime.iter().any(|part| name.starts_with(part))),
        "{needed:?}"
    );
}

/// The results of such functions differ between C libraries.
#[test]
fn it_imports_no_transcendental_function_from_libm() {
    let inexact =
        "sin cos tan sincos asin acos atan atan2 sinh cosh tanh exp exp2 expm1 log log2 log10 log1p pow cbrt hypot";
    let is_inexact =
        |name: &String| inexact.split(' ').any(|function| name.strip_suffix('f').unwrap_or(name) == function);
    assert_eq!(symbols("--undefined-only").into_iter().find(is_inexact), None);
}

/// The results of such instructions differ between CPU models.
#[test]
fn it_contains_no_reciprocal_estimate_instruction() {
    let code = run_on_library("objdump", &["--disassemble", "--no-show-raw-insn", "--no-addresses"]);
    let estimates = ["\trcp", "\tvrcp", "\trsqrt", "\tvrsqrt", "\tfrecpe", "\tfrsqrte"];
    assert!(code.contains("\tret"));
    assert_eq!(code.lines().find(|line| estimates.iter().any(|name| line.starts_with(name))), None);
}
