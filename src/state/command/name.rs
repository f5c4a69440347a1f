//! Command names.

/// A command's name less its vendor suffix. Promotion and renaming change only that, so one stem serves all aliases.
pub fn strip_vendor_suffix(name: &str) -> &str {
    /// Shares a stem with the `KHR` command, and not a signature.
    const UNRELATED: &str = "vkGetPhysicalDeviceSurfaceCapabilities2EXT";
    match name.split_at_checked(name.len().saturating_sub(3)) {
        Some((stem, "KHR" | "EXT" | "AMD")) if name != UNRELATED => stem,
        _ => name,
    }
}
