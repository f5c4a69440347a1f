//! Structure-aware mutations of a SPIR-V module. Most leave it well formed enough to get past the parser.

use super::Random;

const HEADER_WORDS: usize = 5;
const ID_BOUND_WORD_INDEX: usize = 3;

#[derive(Clone)]
struct Instruction {
    opcode: u32,
    operands: Vec<u32>,
}

/// A copy of the module `words` with one to four mutations.
pub fn mutated(words: &[u32], random: &mut Random) -> Vec<u32> {
    let mut instructions = split_instructions(&words[HEADER_WORDS..]);
    for _ in 0..random.pick(&[1, 1, 1, 2, 2, 4]) {
        mutate_once(&mut instructions, words[ID_BOUND_WORD_INDEX], random);
    }
    let mut result = words[..HEADER_WORDS].to_vec();
    for Instruction { opcode, operands } in instructions {
        result.push((operands.len() as u32 + 1) << 16 | opcode);
        result.extend(operands);
    }
    // Occasionally flip one bit anywhere, regardless of instruction boundaries.
    if random.below(20) == 0 {
        let index = random.below(result.len() as u32) as usize;
        result[index] ^= 1 << random.below(32);
    }
    result
}

fn split_instructions(mut words: &[u32]) -> Vec<Instruction> {
    std::iter::from_fn(|| {
        let length = *words.first()? as usize >> 16;
        let instruction = words.split_off(..length)?;
        Some(Instruction { opcode: instruction[0] & 0xffff, operands: instruction[1..].to_vec() })
    })
    .collect()
}

fn mutate_once(instructions: &mut Vec<Instruction>, id_bound: u32, random: &mut Random) {
    let [target_index, other_index] = [(); 2].map(|()| random.below(instructions.len() as u32) as usize);
    let same_opcode: Vec<_> =
        instructions.iter().filter(|other| other.opcode == instructions[target_index].opcode).collect();
    let similar = random.pick(&same_opcode).clone();
    let unrelated = instructions[other_index].clone();
    let Instruction { opcode, operands } = &mut instructions[target_index];
    match random.below(20) {
        0 => _ = instructions.remove(target_index),
        1 => instructions.insert(target_index, unrelated),
        2 => instructions.swap(target_index, random.pick(&[other_index, target_index.saturating_sub(1)])),
        3 => _ = operands.pop(),
        4 => operands.push(random.below(id_bound)),
        5 => *opcode = unrelated.opcode,
        // Related operations have neighboring opcodes.
        6..9 => *opcode = (*opcode + random.below(13)).saturating_sub(6),
        _ if operands.is_empty() => {}
        _ => {
            let index = random.below(operands.len() as u32) as usize;
            operands[index] = match random.below(8) {
                0 => random.pick(&[0, 1, 8, 16, 64, 255, 1 << 16, 1 << 20, 1 << 31, u32::MAX >> 1, u32::MAX]),
                1 => random.below(id_bound),
                2 => operands[index] ^ 1 << random.below(8),
                3 | 4 => operands[index].wrapping_add(random.below(7)).wrapping_sub(3),
                // The same operand of an instruction with the same opcode: the right kind of id, but often of the wrong
                // type.
                _ => similar.operands.get(index).copied().unwrap_or_default(),
            }
        }
    }
}
