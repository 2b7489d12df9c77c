//! The walkthroughs of the two rules for sleep states (Irani, Shukla and Gupta 2003).
//!
//! The rules make no plan. They spend the idle gaps of the general solver's, as every report on such an instance shows.

use crate::algorithm::sleep_states::{best_threshold, break_even, descent, gaps, lower_envelope};
use crate::algorithm::walkthrough::{
    Emphasis, Entry, Lesson, MOST_ROWS, Picture, Step, Steps, Table, Walked, count, curves, scenes, spaced, sum,
    working,
};
use crate::algorithm::{Algorithm, Outcome, Request};
use crate::control::Control;
use crate::engine;
use crate::model::{Feature, Instance, Plan, SleepState};

/// This many gaps get a step.
const MOST_SHOWN: usize = 4;
/// A curve has this many points, and reaches this factor past the last length that matters.
const SAMPLES: u32 = 200;
const MARGIN: f64 = 1.3;

const COST: &str = "over a gap of length t, a state costs wake + power × t";
const EVEN: &str = "step down to the next state at t = extra wake / power saved";
const LEARN: &str = "step down at the t that costs least over the known lengths of gaps";
const FOLLOW: &str = "in each gap, step down at those times until a job comes";

const LOWER_ENVELOPE: Lesson = Lesson {
    problem: "An idle machine can sleep. A deeper state draws less power and takes more energy to wake from. How long a gap will \
              last is not known. With two states this is the ski-rental problem.",
    guarantee: "At most 2 times the energy of the best state in hindsight, in every gap",
    conditions: "",
    source: "Irani, Shukla and Gupta 2003",
    goal: "minimise the energy of the idle gaps, which is not part of the total",
    method: &[COST, EVEN, FOLLOW],
};

const PROBABILITY_BASED: Lesson = Lesson {
    guarantee: "At most e / (e − 1), or 1.58, times the energy in hindsight, on average over gaps whose distribution is known. Here it \
                is that of the plan's own gaps",
    method: &[COST, LEARN, FOLLOW],
    ..LOWER_ENVELOPE
};

#[derive(Clone, Copy, PartialEq)]
pub enum SleepRule {
    LowerEnvelope,
    ProbabilityBased,
}

/// One rule on the gaps of one plan.
struct Descent<'a> {
    /// The states that are the cheapest for some length of gap, the lightest first.
    states: Vec<&'a SleepState>,
    /// The idle time after which each step down is taken; infinite for never.
    thresholds: Vec<f64>,
    /// The lengths of the gaps, the longest first.
    gaps: Vec<f64>,
}

impl Descent<'_> {
    fn energy(&self, gap: f64) -> f64 {
        descent(&self.states, &self.thresholds, &[gap])
    }

    fn hindsight(&self, gap: f64) -> f64 {
        self.states.iter().map(|state| state.wake + state.power * gap).fold(f64::INFINITY, f64::min)
    }

    /// Points of a function of idle time, over all lengths that matter.
    fn sampled(&self, value: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
        let evens = self.states.windows(2).map(|pair| break_even(pair[0], pair[1]));
        let end = MARGIN * evens.chain(self.gaps.first().copied()).fold(0.0, f64::max);
        (0..=SAMPLES).map(|step| end * f64::from(step) / f64::from(SAMPLES)).map(|time| (time, value(time))).collect()
    }

    /// With a mark at the length of gap at which the rule steps down, if one is given.
    fn state_lines(&self, step_down: Option<f64>) -> Picture {
        let highest = MARGIN * self.sampled(|time| self.hindsight(time))[SAMPLES as usize].1;
        let line = |state: &&SleepState| {
            let points =
                self.sampled(|time| state.wake + state.power * time).into_iter().filter(|point| point.1 <= highest);
            (state.name.clone(), points.collect())
        };
        let mark = step_down.map(|time| ("it steps down".into(), vec![(time, self.hindsight(time))]));
        let lines = mark.into_iter().chain(self.states.iter().map(line)).collect();
        curves("The energy of a gap spent in one state", ["length of the gap", "energy"], lines)
    }

    fn threshold_step(&self, rule: SleepRule, index: usize) -> Step {
        let (light, deep, after) = (self.states[index], self.states[index + 1], self.thresholds[index]);
        let (from, to, saved, wake) = (&light.name, &deep.name, light.power - deep.power, deep.wake - light.wake);
        if rule == SleepRule::LowerEnvelope {
            let text = working!(
                "After {}, it would have been as cheap to spend the gap in {to} as in {from}. So that is when it steps down.",
                after
            );
            let working =
                working!("t = ({} − {}) / ({} − {}) = {}", deep.wake, light.wake, light.power, deep.power, after);
            return Step::new(EVEN, text, self.state_lines(Some(after))).beside(self.table(None)).working(working);
        }
        let longer = |time: f64| self.gaps.iter().filter(|&&gap| gap > time).count() as f64;
        let extra = |time: f64| saved * self.gaps.iter().map(|gap| gap.min(time)).sum::<f64>() + wake * longer(time);
        let (shown, terms) =
            (after.min(self.gaps.first().copied().unwrap_or(0.0)), sum(self.gaps.iter().map(|gap| gap.min(after))));
        let verdict = if after.is_finite() {
            working!("The best time is {}", after)
        } else {
            "Here it is best never to step down".into()
        };
        let text = format!(
            "An early step from {from} to {to} pays for too many wakes, and a late one wastes power. {verdict}."
        );
        let lines =
            vec![("the best".into(), vec![(shown, extra(shown))]), ("over all gaps".into(), self.sampled(extra))];
        Step::new(
            LEARN,
            text,
            curves(format!("The cost of stepping to {to} at each time"), ["idle time", "energy"], lines),
        )
        .beside(self.table(None))
        .working(working!(
            "extra power + extra wakes = {} × ({terms}) + {} × {} = {}",
            saved,
            longer(after),
            wake,
            extra(after)
        ))
    }

    /// The gaps from the shortest on, with the rule's energy up to the one at `current`. Past the last gap none is marked.
    fn table(&self, current: Option<usize>) -> Table {
        let mut table = Table::new(
            "The gaps",
            ["length", "hindsight", "the rule", "ratio"],
            &[(Emphasis::Current, "worked out above")],
        );
        let gaps = self
            .gaps
            .iter()
            .rev()
            .enumerate()
            .filter(|&(index, _)| index.abs_diff(current.unwrap_or(0)) < MOST_ROWS / 2);
        for (index, &gap) in gaps {
            let [best, own, ratio] =
                [self.hindsight(gap), self.energy(gap), self.energy(gap) / self.hindsight(gap)].map(Entry::number);
            let filled = [own.marked_if(Some(index) == current, Emphasis::Current), ratio]
                .into_iter()
                .filter(|_| Some(index) <= current);
            table.add_row(working!("{}", gap), [best].into_iter().chain(filled));
        }
        Table { omitted: self.gaps.len() - table.rows.len(), ..table }
    }

    /// `index` counts from the shortest gap.
    fn gap_step(&self, index: usize) -> Step {
        let gap = self.gaps[self.gaps.len() - 1 - index];
        let deepest = self.thresholds.iter().take_while(|&&after| gap > after).count();
        let edges: Vec<f64> =
            [0.0].into_iter().chain(self.thresholds[..deepest].iter().copied()).chain([gap]).collect();
        let stays = self
            .states
            .iter()
            .zip(edges.windows(2))
            .map(|(state, stay)| working!("{} × {}", state.power, stay[1] - stay[0]));
        let (stays, name, wake) = (
            stays.collect::<Vec<_>>().join(" + "),
            &self.states[deepest].name,
            self.states[deepest].wake - self.states[0].wake,
        );
        let text = working!(
            "A gap of {} ends in the state {name}. Knowing its length, {} would have been enough.",
            gap,
            self.hindsight(gap)
        );
        let lines = vec![
            ("this gap".into(), vec![(gap, self.energy(gap))]),
            ("the rule".into(), self.sampled(|time| self.energy(time))),
            ("hindsight".into(), self.sampled(|time| self.hindsight(time))),
        ];
        Step::new(FOLLOW, text, curves("The energy of a gap", ["length of the gap", "energy"], lines))
            .beside(self.table(Some(index)))
            .working(working!("power × time + wake = {stays} + {} = {}", wake, self.energy(gap)))
    }
}

fn state_table(instance: &Instance) -> Table {
    let mut table = Table::new("The sleep states", ["state", "power", "energy to wake"], &[]);
    for state in &instance.machine().sleep {
        table.add_row(&state.name, [state.power, state.wake].map(Entry::number));
    }
    table
}

/// The plan with its idle gaps marked.
fn gap_diagram(instance: &Instance, plan: &Plan) -> Picture {
    let lanes = plan.lanes();
    let idle = lanes
        .iter()
        .flat_map(|lane| lane.windows(2))
        .map(|pair| (pair[0].end, pair[1].start))
        .filter(|gap| gap.1 > gap.0);
    scenes::plan(instance, plan).highlighting("idle", idle.collect()).into()
}

impl Algorithm for SleepRule {
    fn name(&self) -> &'static str {
        ["lower-envelope", "probability-based"][*self as usize]
    }

    fn summary(&self) -> &'static str {
        match self {
            Self::LowerEnvelope => {
                "Sleeps in the state that would be best if the idle gap ended now (Irani, Shukla, Gupta 2003)"
            }
            Self::ProbabilityBased => {
                "Steps down to deeper sleep at the times that suit the known gaps (Irani, Shukla, Gupta 2003)"
            }
        }
    }

    fn guarantee(&self) -> &'static str {
        ["2, for the idle energy", "e / (e - 1), for the idle energy"][*self as usize]
    }

    fn applies(&self, instance: &Instance) -> Result<(), String> {
        if instance.machine().sleep.is_empty() || instance.has(Feature::Standby) || instance.has(Feature::MachineKinds)
        {
            return Err("needs one kind of machine with `sleep` states and without `standby`".into());
        }
        engine::applies(instance)
    }

    fn solve(&self, instance: &Instance, request: &Request, control: &Control) -> Outcome {
        engine::solve(instance, request, control)
    }

    fn walkthrough(&self, instance: &Instance, request: &Request, control: &Control) -> Walked {
        let (outcome, is_learnt) = (self.solve(instance, request, control), *self == Self::ProbabilityBased);
        let (plan, mut steps) = (
            Steps::plan_of(&outcome)?,
            Steps::new(instance, if is_learnt { &PROBABILITY_BASED } else { &LOWER_ENVELOPE }),
        );
        let (states, gaps) = (lower_envelope(&instance.machine().sleep), gaps(plan));
        let evens = states.windows(2).map(|pair| break_even(pair[0], pair[1]));
        let thresholds = evens.map(|even| if is_learnt { best_threshold(&gaps, even) } else { even }).collect();
        let rule = Descent { states, thresholds, gaps };
        let longest = rule.gaps.first().copied().unwrap_or(0.0);
        let best = rule.states[rule.states.windows(2).filter(|pair| break_even(pair[0], pair[1]) < longest).count()];
        let text = format!(
            "The plan leaves {}. In hindsight each is spent in the state whose line is lowest at its length.",
            count(rule.gaps.len(), "idle gap")
        );
        let (name, energy) = (&best.name, best.wake + best.power * longest);
        let working = working!("the longest, in {name}: {} + {} × {} = {}", best.wake, best.power, longest, energy);
        steps.add(Step::new(COST, text, rule.state_lines(None)).beside(gap_diagram(instance, plan)).working(working));
        steps.list.extend((0..rule.thresholds.len()).map(|index| rule.threshold_step(*self, index)));
        steps.list.extend(spaced(rule.gaps.len(), MOST_SHOWN).map(|index| rule.gap_step(index)));
        let [spent, least] = [Descent::energy, Descent::hindsight]
            .map(|energy| rule.gaps.iter().map(|&gap| energy(&rule, gap)).sum::<f64>());
        let lead = working!(
            "All gaps take {}, against {} in hindsight. The plan is that of auto, whose total leaves the gaps out",
            spent,
            least
        );
        let step = steps.outcome(steps.lesson.goal, &lead, &outcome)?.drawn_as(gap_diagram(instance, plan));
        let limit = if is_learnt { 1.0 / (1.0 - (-1f64).exp()) } else { 2.0 };
        let workings = Vec::from_iter(
            (least > 0.0).then(|| working!("ratio = {} / {} = {} ≤ {}", spent, least, spent / least, limit)),
        );
        steps.add(Step { workings, ..step.beside(rule.table(Some(rule.gaps.len()))) });
        let facts = format!("the plan of auto leaves {}", count(rule.gaps.len(), "idle gap"));
        Ok(steps.finish(&outcome)?.with_opening(|opening| Step {
            workings: vec![facts],
            ..opening.drawn_as(state_table(instance)).beside(gap_diagram(instance, plan))
        }))
    }
}
