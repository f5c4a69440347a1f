//! Link options for the driver's shared library.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        // The loader closes a driver after each instance. Rayon's work queues share a few kilobytes that last as long
        // as the process, and unloading would leak them anew each time.
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    }
}
