//! Maps between the flat [`Features`] struct and Vulkan's many `VkPhysicalDevice*Features` structures.

use ash::vk;

use super::feature_table::{FeatureMember, Features, IRREGULAR_SPELLINGS, MEMBERS};

impl FeatureMember {
    pub fn all() -> impl Iterator<Item = &'static Self> {
        MEMBERS.iter().copied().flatten()
    }

    /// The members of `structure`; empty if it is not a known feature structure.
    pub fn in_structure(structure: vk::StructureType) -> impl Iterator<Item = &'static Self> {
        MEMBERS.iter().copied().filter(move |members| members[0].structure == structure).flatten()
    }

    /// The name as the specification spells it.
    pub fn camel_case_name(&self) -> String {
        if let Some(&(_, spelling)) = IRREGULAR_SPELLINGS.iter().find(|(flag, _)| *flag == self.name) {
            return spelling.to_owned();
        }
        let mut words = self.name.split('_');
        let first = words.next().unwrap_or_default().to_owned();
        words.fold(first, |name, word| name + &word[..1].to_uppercase() + &word[1..])
    }
}

impl Features {
    pub fn has(&self, member: &FeatureMember) -> bool {
        // The accessor needs `&mut`, so it is given a temporary copy.
        *(member.flag)(&mut { *self })
    }

    pub fn enable(&mut self, member: &FeatureMember) {
        *(member.flag)(self) = true;
    }

    /// The names of the features that are enabled in `self` but not in `supported`.
    pub fn missing_from(&self, supported: &Self) -> Vec<String> {
        let missing = FeatureMember::all().filter(|member| self.has(member) && !supported.has(member));
        let mut names: Vec<_> = missing.map(FeatureMember::camel_case_name).collect();
        names.sort();
        names.dedup();
        names
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_promoted_feature_is_one_flag_in_both_of_its_structures() {
        let mut features = Features::default();
        FeatureMember::in_structure(vk::StructureType::PHYSICAL_DEVICE_HOST_QUERY_RESET_FEATURES)
            .for_each(|member| features.enable(member));
        let core = FeatureMember::in_structure(vk::StructureType::PHYSICAL_DEVICE_VULKAN_1_2_FEATURES);
        let enabled: Vec<_> = core.filter(|member| features.has(member)).map(|member| member.name).collect();
        assert_eq!(enabled, ["host_query_reset"]);
        assert_eq!(features.missing_from(&Features::default()), ["hostQueryReset"]);
    }

    #[test]
    fn features_are_spelled_as_in_the_specification() {
        let features = Features { texture_compression_astc_hdr: true, image2_d_view_of3_d: true, ..Default::default() };
        assert_eq!(features.missing_from(&Features::default()), ["image2DViewOf3D", "textureCompressionASTC_HDR"]);
    }
}
