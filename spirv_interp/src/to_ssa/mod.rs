//! Takes scalar IR and gives predicated SSA: branches become execution masks, and local variables become SSA values
//! (mem2reg).
//!
//! The conversion visits the basic blocks in structured order, with the predicate of the lanes that reach each block
//! and the current definition of every variable. Where edges merge, a `Select` takes the place of a phi. Only memory
//! accesses and the values that leave a loop are masked. Constant folding, algebraic simplification, value numbering
//! and loop unrolling happen as instructions are emitted.

mod address;
mod algebraic;
mod analysis;
mod blocks;
mod builder;
mod converter;
mod definitions;
mod division;
mod int64;
mod loops;
mod merge;
mod promote;
mod range;

use self::analysis::VariableAnalysis;
use self::builder::SsaBuilder;
use self::converter::{Converter, IndexedLocal};
use crate::error::Result;
use crate::ir::{PredicatedSsa, ScalarIr, ValueId};

/// Converts a shader.
///
/// A local variable can be promoted to SSA values only if its indices turn out to be constants, which is known only
/// after folding and unrolling. So this first assumes that all can be, and starts again without those that could not,
/// or with a higher limit on unrolling where that may help. After four failures it gives up on every variable with a
/// computed index.
pub(crate) fn convert(scalar_ir: ScalarIr) -> Result<PredicatedSsa> {
    let mut analysis = VariableAnalysis::new(&scalar_ir)?;
    for attempt in 0.. {
        let mut converter = Converter::new(&scalar_ir, &analysis);
        converter.convert_blocks(0..=scalar_ir.blocks.len() - 1)?;
        let Converter { builder: SsaBuilder { nodes, predicates, .. }, needs_memory, tables, .. } = converter;
        if needs_memory.is_empty() {
            let order = (0..nodes.len() as ValueId).collect();
            let tables = tables.into_vec();
            return Ok(PredicatedSsa {
                signature: scalar_ir.signature,
                nodes,
                order,
                predicates,
                tables,
                locals: scalar_ir.locals,
            });
        }
        // A local with no SSA variables stays in memory.
        for IndexedLocal { local, loops } in needs_memory {
            if loops.is_empty() || attempt >= 2 {
                analysis.local_variables[local as usize] = None;
            }
            loops.into_iter().for_each(|header| analysis.indexes_local[header] |= attempt < 2);
        }
        if attempt == 3 {
            scalar_ir.dynamically_indexed_locals().for_each(|local| analysis.local_variables[local as usize] = None);
        }
    }
    unreachable!("the fifth attempt finds no local with a computed index")
}
