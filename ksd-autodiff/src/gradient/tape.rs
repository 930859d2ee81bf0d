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
use std::sync::atomic::{AtomicU64, Ordering};

/// The most nodes in one recording, which take 2 GiB with their adjoints.
const MOST_NODES: usize = 1 << 26;

/// The recording of a number that was made from those of two.
const MIXED: u64 = u64::MAX;

/// The index of a node that could not be written: on another thread, or beyond the tape's end.
const LOST: u32 = u32::MAX;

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
    /// No two recordings in a process have the same number, and none has 0.
    recording: u64,
    /// The inputs' entries come first, and are blank.
    entries: Vec<Entry>,
}

thread_local! {
    static ACTIVE: RefCell<Tape> = const { RefCell::new(Tape { recording: 0, entries: Vec::new() }) };
}

/// Why a number's derivatives are not on the tape.
pub(super) enum Gap {
    /// It comes from this recording's inputs, by steps that could not be written.
    Unrecorded,
    /// It comes in part from another recording.
    Foreign,
}

impl Basis for Node {
    const NONE: Self = Self { recording: 0, index: LOST };

    #[inline(always)]
    fn add<T: Component, const N: usize>(
        left: ([T; N], Self),
        right: ([T; N], Self),
    ) -> ([T; N], Self) {
        let (a, b) = (left.1, right.1);
        let slopes = [left.0[0].base().widen(), right.0[0].base().widen()];
        if slopes[1] == 0.0 {
            left
        } else if slopes[0] == 0.0 {
            right
        } else if a.recording != b.recording {
            ([T::one(); N], Self { recording: MIXED, index: LOST })
        } else if a.index == b.index && a.index != LOST {
            ([left.0[0] + right.0[0]; N], a)
        } else {
            let index = write(a.recording, Entry { parents: [a.index, b.index], slopes });
            ([T::one(); N], Self { index, ..a })
        }
    }
}

/// Adds an entry to the thread's tape if that is this recording's, and returns its index.
#[inline(always)]
fn write(recording: u64, entry: Entry) -> u32 {
    let written = ACTIVE.try_with(|tape| {
        let Ok(mut tape) = tape.try_borrow_mut() else { return LOST };
        let index = tape.entries.len();
        if tape.recording != recording
            || entry.parents.contains(&LOST)
            || (index == tape.entries.capacity() && !tape.grow())
        {
            return LOST;
        }
        tape.entries.push(entry);
        index as u32
    });
    written.unwrap_or(LOST)
}

impl Tape {
    /// Starts a recording, and gives the nodes of its inputs.
    pub(super) fn restart(&mut self, inputs: usize) -> impl Iterator<Item = Node> + use<> {
        static RECORDINGS: AtomicU64 = AtomicU64::new(1);
        let recording = RECORDINGS.fetch_add(1, Ordering::Relaxed);
        self.recording = recording;
        self.entries.resize(inputs, Entry::default());
        (0..inputs).map(move |index| Node { recording, index: index.try_into().unwrap_or(LOST) })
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

    /// A thread that is ending has no tape any more, and then nothing is recorded.
    fn swap_with_active(&mut self) {
        ACTIVE.try_with(|active| std::mem::swap(&mut *active.borrow_mut(), self)).ok();
    }

    #[cold]
    fn grow(&mut self) -> bool {
        let len = self.entries.len();
        len < MOST_NODES && self.entries.try_reserve_exact((len + 16).min(MOST_NODES - len)).is_ok()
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
        adjoints.clear();
        adjoints.resize(self.entries.len(), 0.0);
        if slope != 0.0 {
            if output.recording != self.recording {
                return Err(Gap::Foreign);
            }
            *adjoints.get_mut(output.index as usize).ok_or(Gap::Unrecorded)? = slope;
        }
        // In a long sum each node feeds the next. A register hands that on sooner than memory does.
        let mut carried = 0.0;
        for (index, entry) in self.entries.iter().enumerate().skip(inputs).rev() {
            let ([a, b], adjoint) = (entry.parents.map(|k| k as usize), adjoints[index] + carried);
            adjoints[b] += entry.slopes[1] * adjoint;
            if a + 1 == index && a >= inputs && entry.slopes[0] == 1.0 {
                carried = adjoint;
            } else {
                adjoints[a] += entry.slopes[0] * adjoint;
                carried = 0.0;
            }
        }
        Ok(())
    }
}
