//! Tells the tests which instruction sets this machine has, so that a test of a missing one is listed as ignored. It
//! would otherwise pass on a narrower one, as `FELSITE_SIMD` is only an upper limit for the driver. Likewise for
//! lavapipe.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(host_has_avx2, host_has_avx512, has_lavapipe)");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        println!("cargo::rustc-cfg=has_lavapipe");
    }
    #[cfg(target_arch = "x86_64")]
    if std::env::var("CARGO_CFG_TARGET_ARCH").is_ok_and(|arch| arch == "x86_64") {
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            println!("cargo::rustc-cfg=host_has_avx2");
        }
        // The driver needs the AVX-512 of Ice Lake or Zen 4, which is recognized by VBMI2.
        if is_x86_feature_detected!("avx512vbmi2") {
            println!("cargo::rustc-cfg=host_has_avx512");
        }
    }
}
