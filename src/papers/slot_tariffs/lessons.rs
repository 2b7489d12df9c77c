//! What the walkthroughs of these algorithms open with, and their lines of pseudocode.

use crate::algorithm::walkthrough::Lesson;

pub const SMITH: &str = "order the jobs by falling weight / work, unless an order is given";
pub const WAITING: &str = "W(x) = the weight that is unfinished after x slots of work";
pub const CELL: &str = "V(k, x) = min over u of V(k−1, x−u) + price × u + (length − u) × W(x)";
pub const TRACE: &str = "trace the best u back, and buy the first u slots of each period k";
pub const KNAPSACK: &str = "for budgets of weight that double, pack the set with the most work";
pub const REVERSE: &str = "run last the jobs that fit the smallest budget, and so on back";
pub const SLOTS: &str = "buy the best slots for the order, as tariff-dp does";
pub const ROUND: &str = "round each weight up to the least one times a power of 1+ε";
pub const SETS: &str = "list the sets that can end first: none before a shorter, heavier job";
pub const TRIM: &str = "if they are too many, keep those whose light jobs follow Smith's rule";
pub const SHARE: &str = "LP: share out the jobs so that no job or machine takes longer than Z";
pub const MATCH: &str = "run a matching of jobs to machines until a share ends; repeat";
pub const WRAP: &str = "on identical machines, just fill each up to Z and wrap to the next";
pub const LAST: &str = "try each period as the last, with the cheapest slots before it";

pub const DP: Lesson = Lesson {
    problem: "One machine is rented by the slot, at a price that changes from period to period. Jobs may pause. Skipping a \
              dear slot saves its price and delays all unfinished weight.",
    guarantee: "The best slots for its order. The plan is optimal outright if no job is before a shorter or a heavier one, as \
                with equal weights",
    conditions: "",
    source: "Chen, Megow, Rischke, Stougie and Verschae 2021, section 2",
    goal: "minimise sum of weight × completion + price × the bill for slots",
    method: &[SMITH, WAITING, CELL, TRACE],
};

pub const UNIVERSAL: Lesson = Lesson {
    guarantee: "At most 4+ε times the optimum. Its order does not look at the prices, and after any amount of work leaves at most \
                4+ε times the least weight unfinished",
    source: "Chen and others 2021, with the order of Epstein and others 2012",
    method: &[KNAPSACK, REVERSE, SLOTS],
    ..DP
};

pub const PTAS: Lesson = Lesson {
    guarantee: "At most 1+ε times the optimum, with a number of sets that is polynomial for any fixed ε",
    source: "Chen, Megow, Rischke, Stougie and Verschae 2021, section 3",
    method: &[ROUND, SETS, TRIM, "find the best path through those sets and the periods together", SLOTS],
    ..DP
};

pub const MAKESPAN: Lesson = Lesson {
    problem: "Unlike machines are rented together by the slot, at a price that changes. A job may pause and move, but never runs \
              on two machines at once. So the shortest timetable is also the cheapest.",
    guarantee: "Optimal",
    conditions: "",
    source: "Chen and others 2021, section 4, with the LP of Lawler and Labetoulle 1978",
    goal: "minimise makespan + price × the bill for slots",
    method: &[SHARE, MATCH, WRAP, LAST],
};
