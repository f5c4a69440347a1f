//! The API fuzzer: makes calls in random order with random arguments, on handles that the driver created.

/// Makes one of the calls, chosen at random.
macro_rules! one_of {
    ($fuzzer:expr; $($call:expr;)+) => {{
        #[allow(unused_unsafe, reason = "some of the calls are safe helpers")]
        let calls: &[&dyn Fn()] = &[$(&|| _ = unsafe { $call }),+];
        $fuzzer.pick(calls)()
    }};
}

mod commands;
mod creation;
mod host;
mod objects;
mod pipelines;
mod state;
mod transfers;
mod values;

use std::cell::RefCell;

use harness::*;
use objects::ObjectPool;

const ITERATIONS: u32 = 8;

struct Fuzzer<'a> {
    gpu: &'a Gpu,
    objects: RefCell<ObjectPool>,
    random: RefCell<Random>,
}

/// One run of the fuzzer. Each iteration creates objects, records random commands and submits them.
pub fn run_seed(gpu: &Gpu, random: &mut Random) {
    let fuzzer = Fuzzer { gpu, objects: ObjectPool::new(gpu, random).into(), random: random.clone().into() };
    for iteration in 0..ITERATIONS {
        (0..6).for_each(|_| fuzzer.create());
        fuzzer.record_secondary();
        let commands = gpu.commands();
        fuzzer.record(&commands, 50);
        // Between recording and submission, change objects; in the last two iterations, also destroy some.
        (0..3).for_each(|_| fuzzer.host_call());
        if iteration + 2 >= ITERATIONS {
            (0..3).for_each(|_| fuzzer.destroy());
        }
        if unsafe { gpu.end_command_buffer(commands.handle) }.is_ok() {
            // Submit once or twice.
            (0..=fuzzer.below(2)).for_each(|_| _ = gpu.submit(commands.handle));
        }
    }
}

impl Fuzzer<'_> {
    fn record(&self, commands: &CommandBuffer, command_count: u32) {
        // Most mistakes are interesting only in a command buffer that is nearly right.
        let layout = self.objects.borrow().layout.clone();
        let set = self.objects.borrow().sets[0];
        commands.bind_sets(&layout, &[&set]).bind_vertices(&[&self.buffer()]);
        commands.bind_indices(&self.buffer(), vk::IndexType::UINT16);
        for _ in 0..command_count {
            match self.below(16) {
                0..3 => self.transfer(commands.handle),
                3 | 4 => self.bind(commands),
                5..8 => self.set_state(commands.handle),
                8 => self.pass(commands),
                // A scope is transform feedback, conditional rendering or a debug label.
                9 => self.query_or_scope(commands),
                10 => self.begin_valid_pass(commands),
                _ => self.draw_or_dispatch(commands.handle),
            }
        }
        commands.end_rendering();
    }

    fn record_secondary(&self) {
        let formats = [self.image().format];
        let mut rendering = vk::CommandBufferInheritanceRenderingInfo::default().color_attachment_formats(&formats);
        let inherited = vk::CommandBufferInheritanceInfo::default();
        let commands = self.gpu.secondary(if self.flag() { inherited.push_next(&mut rendering) } else { inherited });
        self.record(&commands, 10);
        _ = unsafe { self.gpu.end_command_buffer(commands.handle) };
        self.objects.borrow_mut().secondaries.push(commands.handle);
    }
}
