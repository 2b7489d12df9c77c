//! Jobs as messages name them.

use crate::model::Instance;

pub fn name_jobs(instance: &Instance, jobs: &[usize]) -> String {
    const NAMED: usize = 8;
    let names: Vec<String> = jobs.iter().take(NAMED).map(|&job| format!("{:?}", instance.jobs()[job].id)).collect();
    match jobs.len() {
        1 => format!("job {}", names[0]),
        count if count <= NAMED => format!("jobs {}", names.join(", ")),
        count => format!("jobs {} and {} more", names.join(", "), count - NAMED),
    }
}
