//! What the walkthroughs of these algorithms open with, and their lines of pseudocode.

use crate::algorithm::walkthrough::{Lesson, speeds};

pub const INTERVALS: &str = "cut time into intervals whose ends grow by the factor 1+ε";
pub const STEPS: &str = "cut time into equal steps that divide every run time and release";
pub const LP: &str = "solve the LP: which share of each job ends when, at which speed";
pub const POINT: &str = "alpha-point: the first time by which a job's share reaches α";
pub const ORDER: &str = "order the jobs by alpha-point, each after its predecessors";
pub const SPEED: &str = "alpha-speed: α / (sum of share / speed, up to the share α)";
pub const RAISED_SPEED: &str = "speed: γ × α / (sum of share / speed, up to the share α)";
pub const RUN: &str = "run the jobs in that order, each as soon as it can start";
pub const SWEEP: &str = "repeat with other values of α, and keep the cheapest plan";
pub const AUGMENT: &str = "run them on a machine γ = (1+ε) / (α × (1−α)) times as fast";
pub const DEAL: &str = "give each job to the machine that has the largest share of it";
pub const EACH_MACHINE: &str = "plan each machine's jobs by saias-h";
pub const BRANCH: &str = "if it splits a job, solve it twice: once for each side of the split";
pub const WHOLE: &str = "if it splits no job, that is a plan; keep the cheapest";
pub const PRUNE: &str = "drop a branch whose LP is no cheaper than the best plan";
pub const SCALE: &str = "scaled work = work × energy factor^(1/b)";
pub const SORT: &str = "run the jobs by falling weight / scaled work";
pub const REPLAN: &str = "when a job ends, order the jobs at hand by saias and start the first";
pub const WAITING: &str = "W = the weight of the jobs at hand, the running one included";

const PAPER: &str = "Carrasco, Iyengar and Stein 2018, section 3";

pub const SAIAS: Lesson = Lesson {
    problem: "Order the jobs of one machine and give each a speed. More speed ends jobs sooner and takes more energy. With \
              releases or precedence the order is NP-hard.",
    guarantee: "At most c(1+ε)(1+δ) times the optimum, with c = 4 at α = 1/2, or under releases c = 5.83 at α = 0.414",
    conditions: "completion times count and the one machine's speeds rise by factors of at most 1+δ",
    source: PAPER,
    goal: "minimise sum of weight × completion + price × energy",
    method: &[INTERVALS, LP, POINT, ORDER, SPEED, RUN, SWEEP],
};

pub const SAIAS_H: Lesson = Lesson {
    source: "Carrasco, Iyengar and Stein 2018, sections 3 and 4",
    method: &[INTERVALS, LP, POINT, ORDER, SPEED, RUN, speeds::LINE, SWEEP],
    ..SAIAS
};

pub const SAPAS: Lesson = Lesson {
    guarantee: "At most c(1+δ) times the optimum, with c = 4 at α = 1/2, or under releases c = 5.83 at α = 0.414",
    conditions: "completion times count, each job keeps one speed, and the speeds rise by factors of at most 1+δ",
    source: "Carrasco 2013, section 3.1.5",
    method: &[STEPS, LP, POINT, ORDER, SPEED, RUN, SWEEP],
    ..SAIAS
};

pub const SAIAS_T: Lesson = Lesson {
    problem: "Order the jobs of one machine and give each a speed, when only ending past a due date costs. A job that is on \
              time in the optimum may be late after any rounding.",
    guarantee: "At most 4^b ((1+ε)(1+δ))^(b−1) times the optimum, with γ = (1+ε) / (α(1−α))",
    conditions: "there are no releases, power is speed^b, and the raised speeds exist",
    source: "Carrasco 2013, section 3.2",
    goal: "minimise sum of weight × tardiness + price × energy",
    method: &[INTERVALS, LP, POINT, ORDER, RAISED_SPEED, RUN, SWEEP],
};

pub const SAIAS_T_NS: Lesson = Lesson {
    guarantee: "None. It leaves out the speed-up that the proof for saias-t needs, and is far cheaper in practice",
    conditions: "",
    source: "Carrasco 2013, section 4.3.2",
    method: SAIAS.method,
    ..SAIAS_T
};

pub const SAIRA: Lesson = Lesson {
    problem: "Order the jobs of one machine when each has a convex cost of its completion time. The algorithm may use a \
              faster machine than the optimum does, which is called resource augmentation.",
    guarantee: "No more than the optimum of the slower machine",
    conditions: "its own is 4(1+ε) times as fast and α = 1/2",
    source: "Carrasco 2013, theorem 7.2",
    goal: "minimise sum of cost(completion) + price × energy",
    method: &[INTERVALS, LP, POINT, ORDER, RUN, AUGMENT],
};

pub const SAIAS_P: Lesson = Lesson {
    problem: "Share the jobs among identical machines, order them, and give each a speed. More speed ends jobs sooner and takes \
              more energy.",
    guarantee: "None. The LP's value is a lower bound, so each plan comes with a proven gap",
    conditions: "",
    source: "Carrasco 2013, section 4.3.4",
    method: &[INTERVALS, LP, DEAL, EACH_MACHINE],
    ..SAIAS
};

pub const IP_TIME: Lesson = Lesson {
    problem: "Find the best order and speeds by an integer program. It has a yes or no for each job, speed and step of time \
              at which the job may end, so it grows with the length of the jobs.",
    guarantee: "Optimal",
    conditions: "it ends within the time limit",
    source: "Carrasco 2013, section 3.1.5",
    goal: "minimise service + price × energy",
    method: &[STEPS, LP, BRANCH, WHOLE, PRUNE],
};

pub const RATIO: Lesson = Lesson {
    problem: "Order the jobs of one machine and give each a speed. Without energy, Smith's rule of weight over work is best. \
              But a job that draws much power will run slower, so it should count as longer.",
    guarantee: "Optimal",
    conditions: "there are no releases and no precedence; the weights or the scaled works are all equal; and speed has no \
                 limits, or all energy factors are equal",
    source: "Carrasco, Iyengar and Stein 2018, theorem 4.1",
    method: &[SCALE, SORT, WAITING, speeds::LINE],
    ..SAIAS
};

pub const ONLINE: Lesson = Lesson {
    problem: "Order the jobs of one machine and give each a speed, knowing a job only from its release on. A job that has \
              begun is never stopped.",
    guarantee: "None is proven",
    conditions: "",
    source: "Carrasco, Iyengar and Stein 2018, section 5",
    method: &[REPLAN, WAITING, speeds::LINE],
    ..SAIAS
};
