//! Shadow cells, as in FastTrack (Flanagan and Freund, 2009): for each 32-bit word, its last write and up to two reads
//! since. They are allocated a page at a time, when the page is first written or read.

use lanes::headroom;
use rustc_hash::FxHashMap;

const PAGE_WORDS: usize = 256;

/// One access to one word, in 64 bits. Zero is no access.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Epoch(u64);

impl Epoch {
    pub const NONE: Self = Self(0);
    pub const INSTRUCTIONS: usize = 1 << 10;
    pub const MAX_TIME: u32 = (1 << 17) - 1;
    const SAME_VALUE: u64 = 1 << 4;

    /// An access by no invocation yet, and of no bytes.
    pub fn new(instruction: usize, time: u32) -> Self {
        Self(u64::from(time) << 15 | (instruction as u64) << 5)
    }

    /// `bytes` has a bit for each byte of the word.
    #[inline(always)]
    pub fn by(self, invocation: u32, bytes: u32) -> Self {
        Self(self.0 | u64::from(invocation) << 32 | u64::from(bytes))
    }

    #[inline(always)]
    pub fn invocation(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// The time on the clock of the invocation's workgroup.
    #[inline(always)]
    pub fn time(self) -> u32 {
        self.0 as u32 >> 15
    }

    /// An index into the detector's table of instructions.
    #[inline(always)]
    pub fn instruction(self) -> usize {
        (self.0 >> 5) as usize % Self::INSTRUCTIONS
    }

    #[inline(always)]
    pub fn bytes(self) -> u32 {
        self.0 as u32 & 0b1111
    }

    /// Whether the two are by different invocations, and have a byte in common.
    #[inline(always)]
    pub fn meets(self, other: Self) -> bool {
        self.bytes() & other.bytes() != 0 && self.invocation() != other.invocation()
    }

    /// Marks a write as one of several that stored the same value, any of which a later read may be ordered after.
    pub fn with_same_value(self) -> Self {
        Self(self.0 | Self::SAME_VALUE)
    }

    #[inline(always)]
    pub fn has_same_value(self) -> bool {
        self.0 & Self::SAME_VALUE != 0
    }
}

type Plane = Option<Box<[Epoch; PAGE_WORDS]>>;

/// The cells of one page. A plane is allocated when it first gets an access.
#[derive(Default)]
pub struct Page {
    /// The writes, the reads, and the reads by a second invocation.
    planes: [Plane; 3],
}

impl Page {
    pub const WRITE: usize = 0;
    pub const READS: [usize; 2] = [1, 2];

    #[inline(always)]
    pub fn get(&self, plane: usize, word: usize) -> Epoch {
        self.planes[plane].as_ref().map_or(Epoch::NONE, |epochs| epochs[word % PAGE_WORDS])
    }

    #[inline(always)]
    pub fn set(&mut self, plane: usize, word: usize, epoch: Epoch) {
        match &mut self.planes[plane] {
            Some(epochs) => epochs[word % PAGE_WORDS] = epoch,
            None if epoch == Epoch::NONE => {}
            plane => {
                headroom::charge(size_of::<[Epoch; PAGE_WORDS]>());
                plane.insert(Box::new([Epoch::NONE; PAGE_WORDS]))[word % PAGE_WORDS] = epoch;
            }
        }
    }
}

#[derive(Default)]
pub struct Cells {
    pages: Vec<Page>,
    indices: FxHashMap<usize, usize>,
    /// The number and the index of the page that was used last.
    recent: Option<(usize, usize)>,
}

impl Cells {
    /// The page of the word whose address is `4 * word`.
    #[inline(always)]
    pub fn page(&mut self, word: usize) -> &mut Page {
        let number = word / PAGE_WORDS;
        let index = match self.recent {
            Some((recent, index)) if recent == number => index,
            _ => *self.indices.entry(number).or_insert_with(|| {
                self.pages.push(Page::default());
                self.pages.len() - 1
            }),
        };
        self.recent = Some((number, index));
        &mut self.pages[index]
    }
}
