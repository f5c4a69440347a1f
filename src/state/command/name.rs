//! Matches the aliases of a command, such as `vkCmdBeginRendering` and `vkCmdBeginRenderingKHR`.

/// Removes a `KHR`, `EXT` or `AMD` suffix, so that all aliases of a promoted command have the same name.
pub fn strip_vendor_suffix(name: &str) -> &str {
    /// Not an alias of the `KHR` command of the same name: its signature differs.
    const NOT_AN_ALIAS: &str = "vkGetPhysicalDeviceSurfaceCapabilities2EXT";
    match name.split_at_checked(name.len().saturating_sub(3)) {
        Some((stem, "KHR" | "EXT" | "AMD")) if name != NOT_AN_ALIAS => stem,
        _ => name,
    }
}
