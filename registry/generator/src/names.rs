//! Turns the registry's C names into Rust names, by ash's conventions.

use heck::ToSnakeCase;

/// `VkCullModeFlagBits` is `CullModeFlags`, and `vkCmdDraw` is `PFN_vkCmdDraw`.
pub fn type_name(c_name: &str) -> String {
    match c_name.starts_with("vk") {
        true => format!("PFN_{c_name}"),
        false => c_name.strip_prefix("Vk").unwrap_or(c_name).replace("FlagBits", "Flags"),
    }
}

pub fn field_name(c_name: &str) -> String {
    if c_name == "type" { "ty".into() } else { c_name.to_snake_case() }
}

/// Splits `VkSurfaceKHR` into `VkSurface` and `KHR`.
pub fn split_vendor(c_name: &str) -> (&str, &str) {
    let stem = c_name.trim_end_matches(|c: char| c.is_ascii_uppercase());
    // A single capital, as in `VkExtent2D`, is no vendor.
    if c_name.len() - stem.len() < 2 { (c_name, "") } else { c_name.split_at(stem.len()) }
}

/// Drops from an enumerant's name what its type already says: `VK_CULL_MODE_BACK_BIT` is `BACK`.
pub fn constant_name(c_type: &str, c_name: &str) -> String {
    let (stem, vendor) = split_vendor(c_type);
    let stem = stem.replace("FlagBits", "").to_uppercase();
    let mut words: Vec<_> = c_name.split('_').collect();
    words.pop_if(|last| *last == vendor);
    let repeated = (1..words.len()).take_while(|&count| stem.starts_with(&words[..count].concat())).count();
    let name = words[repeated..].join("_").replace("_BIT", "").to_uppercase();
    if name.starts_with(|c: char| c.is_ascii_digit()) { format!("TYPE_{name}") } else { name }
}

/// The two modules of an extension: `VK_KHR_8bit_storage` is `khr` and `_8bit_storage`.
pub fn extension_modules(c_name: &str) -> (String, String) {
    let lower_case = c_name.to_lowercase();
    let (vendor, rest) = lower_case.trim_start_matches("vk_").split_once('_').expect("an extension has a vendor");
    let prefix = if rest.starts_with(|c: char| c.is_ascii_digit()) { "_" } else { "" };
    (vendor.into(), format!("{prefix}{rest}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn constants_are_named_as_in_ash() {
        for (c_type, c_name, expected) in [
            ("VkCullModeFlagBits", "VK_CULL_MODE_BACK_BIT", "BACK"),
            ("VkResult", "VK_ERROR_OUT_OF_DATE_KHR", "ERROR_OUT_OF_DATE_KHR"),
            ("VkPresentModeKHR", "VK_PRESENT_MODE_FIFO_KHR", "FIFO"),
            ("VkAccessFlagBits2", "VK_ACCESS_2_MICROMAP_READ_BIT_EXT", "MICROMAP_READ_EXT"),
            ("VkImageType", "VK_IMAGE_TYPE_2D", "TYPE_2D"),
        ] {
            assert_eq!(constant_name(c_type, c_name), expected);
        }
    }

    #[test]
    fn types_fields_and_extensions_are_named_as_in_ash() {
        assert_eq!(type_name("VkAccessFlagBits2KHR"), "AccessFlags2KHR");
        assert_eq!(field_name("image2DViewOf3D"), "image2_d_view_of3_d");
        assert_eq!(extension_modules("VK_KHR_8bit_storage"), ("khr".into(), "_8bit_storage".into()));
    }
}
