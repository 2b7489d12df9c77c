//! The kinds of method that the driver runs, each with an allow-list of features.
//!
//! A method is offered an instance only if every feature of the instance is in its `SUPPORTS`. So a new feature is refused
//! by every bound until someone has shown that the bound still holds. `start` may still decline, for the objective, the
//! size or the data. After that each call of `step` does a short slice of work, some milliseconds where it can, and polls
//! `incumbent.control()` in any loop that may take longer.

use super::incumbent::Incumbent;
use crate::control::as_method;
use crate::model::{Feature, Instance};

/// What a method says after a slice of work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// Another slice may gain something.
    Busy,
    /// It did nothing, and has nothing to do until another method has worked.
    Waiting,
    /// More time would change nothing.
    Done,
}

/// Makes a first plan.
pub trait Constructor {
    const SUPPORTS: &'static [Feature];

    /// Is called even when time is up, and should then still offer a plan if that is quick.
    fn construct(incumbent: &Incumbent);
}

/// Looks for better plans, and proves nothing. Each thread may run a copy with a seed of its own.
pub trait Improver: Sized + Send + 'static {
    const SUPPORTS: &'static [Feature];

    fn start(incumbent: &Incumbent, seed: u64) -> Option<Self>;

    fn step(&mut self, incumbent: &Incumbent) -> Progress;
}

/// Proves lower bounds on the total, and passes them to [`Incumbent::raise`].
pub trait Bound: Sized + Send + 'static {
    const SUPPORTS: &'static [Feature];
    /// It is fitted to a plan, so it is not started until there is one.
    const NEEDS_PLAN: bool = false;

    fn start(incumbent: &Incumbent) -> Option<Self>;

    fn step(&mut self, incumbent: &Incumbent) -> Progress;
}

/// Searches all plans that could beat the incumbent, so it both offers plans and raises the bound.
pub trait Exact: Sized + Send + 'static {
    const SUPPORTS: &'static [Feature];

    fn start(incumbent: &Incumbent) -> Option<Self>;

    fn step(&mut self, incumbent: &Incumbent) -> Progress;
}

/// A started method: each call is one slice of its work.
pub type Running = Box<dyn FnMut(&Incumbent) -> Progress + Send>;

/// A method of any kind, as an entry of the portfolio's lists.
#[derive(Clone, Copy)]
pub struct Method {
    #[cfg(test)]
    pub name: fn() -> &'static str,
    pub supports: &'static [Feature],
    /// Takes a seed. `None` if the method declines the instance.
    pub start: fn(&Incumbent, u64) -> Option<Running>,
    pub needs_plan: bool,
    pub follows_previous: bool,
}

impl Method {
    #[cfg_attr(not(test), expect(clippy::extra_unused_type_parameters))]
    const fn new<M>(supports: &'static [Feature], start: fn(&Incumbent, u64) -> Option<Running>) -> Self {
        Self {
            #[cfg(test)]
            name: std::any::type_name::<M>,
            supports,
            start,
            needs_plan: false,
            follows_previous: false,
        }
    }

    pub const fn constructor<C: Constructor>() -> Self {
        Self::new::<C>(C::SUPPORTS, |incumbent, _| {
            as_method::<C, _>(|| C::construct(incumbent));
            None
        })
    }

    pub const fn improver<I: Improver>() -> Self {
        Self::new::<I>(I::SUPPORTS, |incumbent, seed| running(|| I::start(incumbent, seed), I::step))
    }

    pub const fn bound<B: Bound>() -> Self {
        let method = Self::new::<B>(B::SUPPORTS, |incumbent, _| running(|| B::start(incumbent), B::step));
        Self { needs_plan: B::NEEDS_PLAN, ..method }
    }

    pub const fn exact<E: Exact>() -> Self {
        Self::new::<E>(E::SUPPORTS, |incumbent, _| running(|| E::start(incumbent), E::step))
    }

    /// It starts only when the entry before it in the list is done, and takes over that one's share of the time.
    pub const fn after_previous(self) -> Self {
        Self { follows_previous: true, ..self }
    }

    pub fn supports(&self, instance: &Instance) -> bool {
        instance.uses_only(self.supports).is_ok()
    }
}

/// Starting may already report a plan or a bound, so that too is done in the method's name.
fn running<M: Send + 'static>(
    start: impl FnOnce() -> Option<M>,
    step: fn(&mut M, &Incumbent) -> Progress,
) -> Option<Running> {
    let mut method = as_method::<M, _>(start)?;
    Some(Box::new(move |incumbent| as_method::<M, _>(|| step(&mut method, incumbent))))
}
