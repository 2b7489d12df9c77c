//! The modes that mixing can use.

use super::{Mode, Problem};

impl Mode {
    /// The energy saved by each unit of time on the way to a slower mode.
    pub fn saving(&self, slower: &Self) -> f64 {
        (self.energy - slower.energy) / (slower.duration - self.duration)
    }
}

impl Problem {
    /// The lower convex hull of the job's modes, by rising duration.
    pub fn hull(&self, job: usize) -> Vec<Mode> {
        let mut hull: Vec<Mode> = Vec::new();
        for mode in self.modes(job) {
            while matches!(&hull[..], [.., before, last] if before.saving(last) <= last.saving(mode)) {
                hull.pop();
            }
            hull.push(*mode);
        }
        hull
    }
}
