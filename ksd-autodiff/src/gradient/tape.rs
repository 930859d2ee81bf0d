//! The tape of reverse mode.
//!
//! A number on tape is a dual number whose one tangent is its slope in one node of the tape. So a
//! function of one number is forward mode, and writes nothing. Only where the tangents of two nodes are
//! added does the tape get a new node, with a slope in each.
//!
//! A [`Scalar`](crate::Scalar) is `'static` and `Send`, so it cannot borrow its tape. The thread holds
//! the tape, and each number names the recording that it belongs to.

use crate::dual::Basis;
use crate::real::{Component, Real};
use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicU64, Ordering};

/// The most nodes in one recording, which take 2 GiB with their adjoints.
const MOST_NODES: usize = 1 << 26;

/// In place of a recording: that of a constant, and of a number that was made from those of two.
const CONSTANT: u64 = 0;
const MIXED: u64 = u64::MAX;

/// Recordings are even. This is added for a step that was taken on another thread, and all that follow from it.
const ELSEWHERE: u64 = 1;

/// A place on a tape.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    recording: u64,
    index: u32,
}

/// A node's slopes in two earlier ones.
#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    parents: [u32; 2],
    slopes: [f64; 2],
}

#[derive(Clone, Debug, Default)]
pub(super) struct Tape {
    /// No two recordings in a process have the same number.
    recording: u64,
    /// The nodes so far, the inputs first. Those beyond the entries are only counted: a call to
    /// grow them would cost every step its registers.
    len: usize,
    entries: Vec<Entry>,
}

thread_local! {
    // A tape is only here on loan, so there is never one to drop.
    static ACTIVE: ManuallyDrop<RefCell<Tape>> =
        const { ManuallyDrop::new(RefCell::new(Tape { recording: CONSTANT, len: 0, entries: Vec::new() })) };
}

/// Why a number's derivatives are not on the tape.
pub(super) enum Gap {
    /// It comes from this recording's inputs, by steps that could not be written.
    Unrecorded,
    /// It comes in part from another recording.
    Foreign,
}

impl Basis for Node {
    const NONE: Self = Self { recording: CONSTANT, index: 0 };
    const IS_CHECKED_LATER: bool = true;

    #[inline(always)]
    fn add<T: Component, const N: usize>(
        left: ([T; N], Self),
        right: ([T; N], Self),
    ) -> ([T; N], Self) {
        let ((slope, a), (other, b)) = ((left.0[0], left.1), (right.0[0], right.1));
        if b.recording == CONSTANT {
            return left;
        } else if a.recording == CONSTANT {
            return right;
        } else if a.recording == b.recording {
            // Nodes that were never written all look alike, but then no slope is read.
            if a.index == b.index {
                return ([slope + other; N], a);
            }
            let slopes = [slope.base().widen(), other.base().widen()];
            if let Some(index) = write(a.recording, Entry { parents: [a.index, b.index], slopes }) {
                return ([T::one(); N], Self { index, ..a });
            }
        }
        let (a, b) = (a.recording | ELSEWHERE, b.recording | ELSEWHERE);
        ([T::one(); N], Self { recording: if a == b { a } else { MIXED }, index: 0 })
    }
}

/// Adds an entry to the thread's tape if that is this recording's, and returns its index.
#[inline(always)]
fn write(recording: u64, entry: Entry) -> Option<u32> {
    // Unlike `with`, this is inlined.
    let written = ACTIVE.try_with(
        #[inline(always)]
        |tape| {
            let mut tape = tape.try_borrow_mut().ok().filter(|tape| tape.recording == recording)?;
            let index = tape.len;
            tape.len += 1;
            if let Some(place) = tape.entries.get_mut(index) {
                *place = entry;
            }
            Some(index as u32)
        },
    );
    written.ok()?
}

impl Tape {
    /// Starts a recording, and gives the nodes of its inputs.
    pub(super) fn restart(&mut self, inputs: usize) -> impl Iterator<Item = Node> + use<> {
        static RECORDINGS: AtomicU64 = AtomicU64::new(2);
        let recording = RECORDINGS.fetch_add(2, Ordering::Relaxed);
        (self.recording, self.len) = (recording, inputs);
        if self.entries.is_empty() {
            self.grow_to(8 * inputs + 256);
        }
        (0..inputs).map(move |index| Node { recording, index: index as u32 })
    }

    /// Whether the last recording was too long, and there is now room for it.
    pub(super) fn makes_room(&mut self) -> bool {
        (self.entries.len() + 1..=MOST_NODES).contains(&self.len)
            && self.grow_to(self.len + self.len / 4)
    }

    fn grow_to(&mut self, len: usize) -> bool {
        let (len, mut entries) = (len.min(MOST_NODES), Vec::new());
        let has_memory = entries.try_reserve_exact(len).is_ok();
        if has_memory {
            self.entries = entries;
            self.entries.resize(len, Entry::default());
        }
        has_memory
    }

    /// Records what `work` does on this thread. A recording that is under way waits meanwhile.
    pub(super) fn record<R>(&mut self, work: impl FnOnce() -> R) -> R {
        /// Takes the tape back even if the work panics.
        struct Loan<'a>(&'a mut Tape);

        impl Drop for Loan<'_> {
            fn drop(&mut self) {
                self.0.swap_with_active();
            }
        }

        self.swap_with_active();
        let _loan = Loan(self);
        work()
    }

    fn swap_with_active(&mut self) {
        ACTIVE.with(|active| std::mem::swap(&mut *active.borrow_mut(), self));
    }

    /// Fills `adjoints` with the derivative in each node, of a number with this slope in `output`.
    /// Nodes that it does not depend on take part too, so no slope that is not finite goes unnoticed.
    pub(super) fn sweep(
        &self,
        inputs: usize,
        output: Node,
        slope: f64,
        adjoints: &mut Vec<f64>,
    ) -> Result<(), Gap> {
        if output.recording != CONSTANT && output.recording & !ELSEWHERE != self.recording {
            return Err(Gap::Foreign);
        }
        let entries = self.entries.get(..self.len).filter(|_| output.recording & ELSEWHERE == 0);
        let entries = entries.ok_or(Gap::Unrecorded)?;
        adjoints.clear();
        adjoints.resize(entries.len(), 0.0);
        let adjoints = &mut adjoints[..entries.len()];
        if output.recording != CONSTANT {
            adjoints[output.index as usize] = slope;
        }
        // In a long sum each node feeds the next. A register hands that on sooner than memory does.
        let mut carried = 0.0;
        for index in (inputs..entries.len()).rev() {
            let entry = &entries[index];
            let ([a, b], adjoint) = (entry.parents.map(|k| k as usize), adjoints[index] + carried);
            adjoints[b] += entry.slopes[1] * adjoint;
            if a + 1 == index && entry.slopes[0].to_bits() == 1.0_f64.to_bits() {
                carried = adjoint;
            } else {
                adjoints[a] += entry.slopes[0] * adjoint;
                carried = 0.0;
            }
        }
        adjoints[..inputs].last_mut().into_iter().for_each(|last| *last += carried);
        Ok(())
    }
}
