//! Changes to a module that mostly leave it well formed enough to get past the parser.

use harness::Random;

const HEADER_WORDS: usize = 5;
const ID_BOUND: usize = 3;

#[derive(Clone)]
struct Instruction {
    opcode: u32,
    operands: Vec<u32>,
}

pub fn damaged(words: &[u32], random: &mut Random) -> Vec<u32> {
    let mut instructions = split(&words[HEADER_WORDS..]);
    for _ in 0..random.pick(&[1, 1, 1, 2, 2, 4]) {
        change(&mut instructions, words[ID_BOUND], random);
    }
    let mut result = words[..HEADER_WORDS].to_vec();
    for Instruction { opcode, operands } in instructions {
        result.push((operands.len() as u32 + 1) << 16 | opcode);
        result.extend(operands);
    }
    // Now and then, damage that knows nothing of instructions.
    if random.below(20) == 0 {
        let place = random.below(result.len() as u32) as usize;
        result[place] ^= 1 << random.below(32);
    }
    result
}

fn split(mut words: &[u32]) -> Vec<Instruction> {
    std::iter::from_fn(|| {
        let length = *words.first()? as usize >> 16;
        let instruction = words.split_off(..length)?;
        Some(Instruction { opcode: instruction[0] & 0xffff, operands: instruction[1..].to_vec() })
    })
    .collect()
}

fn change(instructions: &mut Vec<Instruction>, id_bound: u32, random: &mut Random) {
    let [here, there] = [(); 2].map(|()| random.below(instructions.len() as u32) as usize);
    let alike: Vec<_> = instructions.iter().filter(|other| other.opcode == instructions[here].opcode).collect();
    let twin = random.pick(&alike).clone();
    let stranger = instructions[there].clone();
    let Instruction { opcode, operands } = &mut instructions[here];
    match random.below(20) {
        0 => _ = instructions.remove(here),
        1 => instructions.insert(here, stranger),
        2 => instructions.swap(here, random.pick(&[there, here.saturating_sub(1)])),
        3 => _ = operands.pop(),
        4 => operands.push(random.below(id_bound)),
        5 => *opcode = stranger.opcode,
        // Related operations have neighbouring numbers.
        6..9 => *opcode = (*opcode + random.below(13)).saturating_sub(6),
        _ if operands.is_empty() => {}
        _ => {
            let place = random.below(operands.len() as u32) as usize;
            operands[place] = match random.below(8) {
                0 => random.pick(&[0, 1, 8, 16, 64, 255, 1 << 16, 1 << 20, 1 << 31, u32::MAX >> 1, u32::MAX]),
                1 => random.below(id_bound),
                2 => operands[place] ^ 1 << random.below(8),
                3 | 4 => operands[place].wrapping_add(random.below(7)).wrapping_sub(3),
                // The same operand of a like instruction is of the right kind, and often of the wrong type.
                _ => twin.operands.get(place).copied().unwrap_or_default(),
            }
        }
    }
}
