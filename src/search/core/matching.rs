//! Meet in the middle: pairs a set from each half of the flips, by count and by exposure.
//!
//! If two sets together cost at most G, one of them costs at most G/2. So the short list of cheap
//! sets goes into a hash table, by cells of exposure, and the long list only streams past it.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::Core;
use super::lists::{Flip, Half, Lists, Slice};
use crate::bound::Stop;

/// Longer lists would take too long to sort between two looks at the clock.
const LONGEST_LIST: usize = 3 << 20;
/// Sets handled between two looks at the clock.
const STRIDE: u64 = 1 << 14;
/// Less work than this does not pay for threads.
const PARALLEL_WORK: u64 = 1 << 17;
/// Per set in a table: its entry, two heads and sixteen bits of filter, the last two rounded up.
const ENTRY_BYTES: usize = size_of::<Entry>() + 2 * (8 + 2);

/// All the sets of flips up to a cost.
pub(crate) struct Plan {
    halves: [Half; 2],
    budget: f64,
    /// The sets that fit in one table.
    capacity: usize,
}

struct Job<'a> {
    stored: Slice<'a>,
    streamed: Slice<'a>,
    work: u64,
}

impl Plan {
    /// `flips` ascend in cost. `None` if the lists outgrow `memory_limit`, or if stopped.
    pub fn new(flips: &[Flip], budget: f64, memory_limit: usize, threads: usize, stop: Stop) -> Option<Self> {
        let side = |removes: bool| flips.iter().filter(move |flip| flip.removes == removes);
        let lists = |removes: bool, half: usize| {
            // Each flip needs one of the other kind, at no less than the cost of the cheapest left.
            let spent = side(!removes).scan(budget, |left, flip| {
                *left -= flip.cost * (1.0 - 1e-12);
                Some(*left + 1e-12 * budget)
            });
            let mine: Vec<Flip> = side(removes).skip(half).step_by(2).copied().collect();
            Lists::new(&mine, &spent.collect::<Vec<_>>(), LONGEST_LIST.min(memory_limit / 320), stop)
        };
        let half =
            |half: usize| Some(Half { removals: lists(true, half)?, additions: lists(false, 1 - half)? });
        let capacity = (memory_limit / 2 / threads / ENTRY_BYTES).clamp(16, 1 << 22);
        Some(Self { halves: [half(0)?, half(1)?], budget, capacity })
    }

    /// Largest first.
    fn jobs(&self) -> Vec<Job<'_>> {
        let [first, second] = &self.halves;
        let (mut jobs, middle) = (Vec::new(), self.budget / 2.0);
        for net in 1 - first.removals.by_count.len() as isize..first.additions.by_count.len() as isize {
            let a = Slice { half: first, net, above: -1.0, budget: self.budget };
            let b = Slice { half: second, net: -net, ..a };
            let (a, b) = (
                Slice { budget: self.budget - b.cheapest(), ..a },
                Slice { budget: self.budget - a.cheapest(), ..b },
            );
            let cheap_a = (Slice { budget: a.budget.min(middle), ..a }, b);
            let cheap_b = (Slice { budget: b.budget.min(middle), ..b }, Slice { above: middle, ..a });
            for (one, other) in [cheap_a, cheap_b] {
                let (mut stored, mut streamed) = ((one, one.len()), (other, other.len()));
                if stored.1 > streamed.1 {
                    std::mem::swap(&mut stored, &mut streamed);
                }
                let work = 2 * stored.1 + stored.1.div_ceil(self.capacity as u64).saturating_mul(streamed.1);
                jobs.extend((work > 0).then_some(Job { stored: stored.0, streamed: streamed.0, work }));
            }
        }
        jobs.sort_unstable_by_key(|job| std::cmp::Reverse(job.work));
        jobs
    }

    /// About the number of sets that `run` handles.
    pub fn work(&self) -> u64 {
        let listed: usize = self.halves.iter().map(|half| half.removals.len() + half.additions.len()).sum();
        self.jobs().iter().fold(listed as u64, |total, job| total.saturating_add(job.work))
    }

    /// Offers every set within the budget that may improve the incumbent. Returns false if it was
    /// stopped, or gave up because too many sets share an exposure.
    pub fn run(&self, core: &Core) -> bool {
        let jobs = self.jobs();
        let (next, complete) = (AtomicUsize::new(0), AtomicBool::new(true));
        let work = || {
            let mut table = Table::default();
            while let Some(job) = jobs.get(next.fetch_add(1, Relaxed)).filter(|_| complete.load(Relaxed)) {
                if table.join(core, job, self.capacity).is_none() {
                    complete.store(false, Relaxed);
                }
            }
        };
        if jobs.iter().map(|job| job.work as f64).sum::<f64>() < PARALLEL_WORK as f64 {
            work()
        } else {
            core.context.on_all_threads(&work)
        }
        complete.into_inner()
    }
}

#[derive(Clone, Copy)]
struct Entry {
    shift: f64,
    cost: f64,
    removal: u32,
    addition: u32,
    /// The entry before it in its bucket, counted from 1.
    previous: u32,
}

#[derive(Default)]
struct Table {
    entries: Vec<Entry>,
    heads: Vec<u32>,
    /// Eight bits to a bucket. It stays in the cache, and turns away most streamed sets.
    filter: Vec<u8>,
}

impl Table {
    fn join(&mut self, core: &Core, job: &Job, capacity: usize) -> Option<()> {
        let mut stored = job.stored.runs().flat_map(|(removal, additions)| {
            additions.iter().map(|addition| Entry {
                shift: removal.shift + addition.shift,
                cost: removal.cost + addition.cost,
                removal: removal.id,
                addition: addition.id,
                previous: 0,
            })
        });
        let mut patience = job.work.saturating_mul(8).saturating_add(1 << 12);
        loop {
            self.entries.clear();
            while self.entries.len() < capacity {
                let (before, step) =
                    (self.entries.len(), (capacity - self.entries.len()).min(STRIDE as usize));
                self.entries.extend(stored.by_ref().take(step));
                core.carry_on()?;
                if self.entries.len() < before + step {
                    break;
                }
            }
            if self.entries.is_empty() {
                return Some(());
            }
            self.stream(core, job, &mut patience)?;
        }
    }

    fn stream(&mut self, core: &Core, job: &Job, patience: &mut u64) -> Option<()> {
        let (mut room, mut version) = (core.room()?, core.context.incumbent.version());
        let reach = |room: f64| (room / core.hull.variance).sqrt() * (1.0 + 1e-9) + core.doubt;
        let mut radius = reach(room);
        let (per_cell, bits) = (1.0 / (16.0 * radius), (2 * self.entries.len()).next_power_of_two().ilog2());
        let cell = |shift: f64| (shift * per_cell) as i64;
        let place = |cell: i64| {
            let hash = (cell as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (61 - bits);
            ((hash >> 3) as usize, 1u8 << (hash & 7))
        };
        self.heads.clear();
        self.heads.resize(1 << bits, 0);
        self.filter.clear();
        self.filter.resize(1 << bits, 0);
        for (entry, number) in self.entries.iter_mut().zip(1u32..) {
            let (bucket, bit) = place(cell(entry.shift));
            entry.previous = std::mem::replace(&mut self.heads[bucket], number);
            self.filter[bucket] |= bit;
            if u64::from(number) % STRIDE == 0 {
                core.carry_on()?;
            }
        }
        let mut handled = 0;
        for (removal, additions) in job.streamed.runs() {
            for addition in additions {
                if handled >= STRIDE || version != core.context.incumbent.version() {
                    core.carry_on()?;
                    (handled, version) = (0, core.context.incumbent.version());
                    room = core.room()?;
                    radius = reach(room);
                }
                handled += 1;
                let wanted = -(core.offset + removal.shift + addition.shift);
                for cell in cell(wanted - radius)..=cell(wanted + radius) {
                    let (bucket, bit) = place(cell);
                    let mut number = if self.filter[bucket] & bit == 0 { 0 } else { self.heads[bucket] };
                    while number != 0 {
                        let entry = &self.entries[number as usize - 1];
                        let miss = ((entry.shift - wanted).abs() - core.doubt).max(0.0);
                        let mut effort = 1;
                        if entry.cost + removal.cost + addition.cost + core.hull.variance * miss * miss < room
                        {
                            let (stored, streamed) = (job.stored.half, job.streamed.half);
                            let removed = stored
                                .removals
                                .assets(entry.removal)
                                .chain(streamed.removals.assets(removal.id));
                            let added = stored
                                .additions
                                .assets(entry.addition)
                                .chain(streamed.additions.assets(addition.id));
                            if core.offer(removed, added) {
                                room = core.room()?;
                            } else {
                                effort = 100;
                            }
                        }
                        (number, handled, *patience) =
                            (entry.previous, handled + effort, patience.checked_sub(effort)?);
                        if effort > 1 {
                            core.carry_on()?;
                        }
                    }
                }
            }
        }
        Some(())
    }
}
