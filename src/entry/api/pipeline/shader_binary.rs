//! The format of `vkGetShaderBinaryDataEXT`: serializes SPIR-V together with its specialization constants.

/// The contents of a shader binary. It stores SPIR-V, which is compiled again on load, so it is valid in every release.
///
/// Layout, little-endian: [`MAGIC`]; the number of specialization constants (32 bits); for each, its id (32 bits) and
/// value (64 bits); the SPIR-V; the CRC-32 of everything before it.
#[derive(Debug, Default, PartialEq)]
pub struct ShaderBinary {
    /// The id and the value of each specialization constant.
    pub constants: Vec<(u32, Vec<u8>)>,
    pub spirv: Vec<u8>,
}

/// The last byte is the version of the format.
const MAGIC: &[u8; 8] = b"Felsite\x01";

impl ShaderBinary {
    pub fn serialize(&self) -> Vec<u8> {
        let mut binary = [&MAGIC[..], &(self.constants.len() as u32).to_le_bytes()].concat();
        for (id, value) in &self.constants {
            binary.extend(id.to_le_bytes());
            binary.extend(value.iter().copied().chain(std::iter::repeat(0)).take(8));
        }
        binary.extend(&self.spirv);
        binary.extend(crc32fast::hash(&binary).to_le_bytes());
        binary
    }

    pub fn deserialize(binary: &[u8]) -> Option<Self> {
        let (content, checksum) = binary.split_last_chunk()?;
        let content =
            content.strip_prefix(MAGIC).filter(|_| crc32fast::hash(content) == u32::from_le_bytes(*checksum))?;
        let (count, rest) = content.split_first_chunk()?;
        // Each constant takes 12 bytes: 4 of id and 8 of value.
        let (constants, spirv) = rest.split_at_checked(12 * u32::from_le_bytes(*count) as usize)?;
        let constant = |&[a, b, c, d, ref value @ ..]: &[u8; 12]| (u32::from_le_bytes([a, b, c, d]), value.to_vec());
        Some(Self { constants: constants.as_chunks().0.iter().map(constant).collect(), spirv: spirv.to_vec() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_binary_round_trips_and_a_damaged_one_is_rejected() {
        let contents = ShaderBinary { constants: vec![(7, vec![1, 2, 3, 4, 0, 0, 0, 0])], spirv: vec![9; 20] };
        let binary = contents.serialize();
        assert_eq!(ShaderBinary::deserialize(&binary), Some(contents));
        for index in 0..binary.len() {
            let mut damaged = binary.clone();
            damaged[index] ^= 1;
            assert_eq!(ShaderBinary::deserialize(&damaged), None);
            assert_eq!(ShaderBinary::deserialize(&binary[..index]), None);
        }
    }
}
