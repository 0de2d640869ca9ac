//! The library's callbacks, passed on to the Python object that listens to the running call.
//!
//! A solver holds no Python object, since the garbage collector could not see it there. Instead
//! each call brings its listener along. The library calls back only on the thread that called it,
//! so the callbacks find the listener in a slot of that thread.

use std::cell::RefCell;

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use switchbound::{Abort, CallbackResult, CustomRule, Cut, Fixing, Progress, Propagation};

use crate::arguments::{FixingParts, fixing_parts, word};
use crate::control::{Control, StepFunction};
use crate::error::{Stop, guarded};

struct Call {
    listener: Py<PyAny>,
    /// The first exception that the listener has raised.
    exception: Option<PyErr>,
    /// Whether the listener still wants polls, each of which takes the GIL.
    wants_polls: bool,
}

thread_local! {
    static RUNNING: RefCell<Option<Call>> = const { RefCell::new(None) };
}

/// Runs `work` without the GIL, and returns its outcome and any exception of the listener.
fn run<T: Send>(
    listener: &Bound<'_, PyAny>,
    work: impl FnOnce() -> PyResult<T> + Send,
) -> (PyResult<T>, Option<PyErr>) {
    let call = Call { listener: listener.clone().unbind(), exception: None, wants_polls: true };
    // A callback may itself solve another problem.
    let outer = RUNNING.replace(Some(call));
    let outcome = listener.py().detach(work);
    (outcome, RUNNING.replace(outer).and_then(|call| call.exception))
}

/// Runs a call that has no partial answer. An exception of the listener comes back as itself.
pub fn listening<T: Send>(
    listener: &Bound<'_, PyAny>,
    work: impl FnOnce() -> PyResult<T> + Send,
) -> PyResult<T> {
    let (outcome, exception) = run(listener, work);
    exception.map_or(outcome, Err)
}

/// An answer, and the `KeyboardInterrupt` that cut it short, for Python to raise.
pub type Interruptible<T> = (T, Option<Py<PyAny>>);

/// Runs a solve, whose answer is still valid after Ctrl-C.
pub fn solving<T: Send>(
    listener: &Bound<'_, PyAny>,
    work: impl FnOnce() -> PyResult<T> + Send,
) -> PyResult<Interruptible<T>> {
    let py = listener.py();
    let (outcome, exception) = run(listener, work);
    // Ctrl-C after the last poll would otherwise be raised before Python has kept the answer.
    match (outcome, exception.or_else(|| py.check_signals().err())) {
        (outcome, None) => Ok((outcome?, None)),
        (Ok(answer), Some(exception)) if exception.is_instance_of::<PyKeyboardInterrupt>(py) => {
            Ok((answer, Some(exception.into_value(py).into_any())))
        }
        (_, Some(exception)) => Err(exception),
    }
}

fn with_call<T>(action: impl FnOnce(&mut Call) -> T) -> Option<T> {
    RUNNING.with_borrow_mut(|call| call.as_mut().map(action))
}

/// Asks the listener, with the GIL and in the process's own floating-point environment.
fn ask<T>(question: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> CallbackResult<T> {
    switchbound::with_host_environment(|| {
        // An interpreter that is shutting down answers nothing more.
        let answer = Python::try_attach(|py| {
            let listener = with_call(|call| call.listener.clone_ref(py))?;
            Some(question(listener.bind(py)).map_err(|exception| abort_for(py, exception)))
        });
        answer.flatten().unwrap_or(Err(Abort::Stop))
    })
}

/// Keeps an exception until the library has returned, and says how the call must end.
fn abort_for(py: Python<'_>, exception: PyErr) -> Abort {
    if exception.is_instance_of::<Stop>(py) {
        return Abort::Stop;
    }
    let is_interrupt = exception.is_instance_of::<PyKeyboardInterrupt>(py);
    if with_call(|call| call.exception.is_none()) == Some(true) {
        with_call(|call| call.exception = Some(exception));
    }
    if is_interrupt { Abort::Stop } else { Abort::Fail("it raised an exception".into()) }
}

pub fn poll() -> CallbackResult {
    if with_call(|call| call.wants_polls) == Some(true) {
        let wants_more = ask(|listener| {
            listener.py().check_signals()?;
            listener.call_method0("on_poll")?.extract()
        })?;
        with_call(|call| call.wants_polls = wants_more);
    }
    Ok(())
}

pub fn log(line: &str) -> CallbackResult {
    ask(|listener| listener.call_method1("on_log", (line,)).map(drop))
}

pub fn progress(progress: &Progress) -> CallbackResult {
    let Progress { phase, seconds, modes, nodes, open_nodes, objective, lower_bound, .. } =
        *progress;
    let gap = progress.gap();
    let fields = (word(phase), seconds, modes, nodes, open_nodes, objective, lower_bound, gap);
    ask(|listener| listener.call_method1("on_progress", fields).map(drop))
}

/// The listener's custom rule with this number, and which of its optional callbacks exist.
pub struct Rule {
    pub number: usize,
    pub separates: bool,
    pub propagates: bool,
    pub proposes: bool,
}

impl Rule {
    /// Calls a method of the listener that looks at a relaxed control, and returns its replies.
    fn replies<'py, Reply: FromPyObjectOwned<'py>>(
        &self,
        listener: &Bound<'py, PyAny>,
        method: &str,
        (relaxed, fixings): (&switchbound::StepFunction, &[Fixing]),
    ) -> PyResult<Vec<Reply>> {
        let node = (self.number, StepFunction(relaxed.clone()), fixing_parts(fixings));
        listener.call_method1(method, node)?.extract()
    }
}

impl CustomRule for Rule {
    fn check(&self, control: &switchbound::Control) -> CallbackResult<bool> {
        let arguments = (self.number, Control(control.clone()));
        ask(|listener| listener.call_method1("on_check", arguments)?.extract())
    }

    fn separate(
        &self,
        relaxed: &switchbound::StepFunction,
        fixings: &[Fixing],
    ) -> CallbackResult<Vec<Cut>> {
        if !self.separates {
            return Ok(Vec::new());
        }
        let cut = |(weights, upper, is_local): (Py<StepFunction>, f64, bool)| {
            let cut = guarded(|| Cut::new(weights.get().0.clone(), upper))?;
            Ok(if is_local { cut.local() } else { cut })
        };
        ask(|listener| {
            self.replies(listener, "on_separate", (relaxed, fixings))?
                .into_iter()
                .map(cut)
                .collect()
        })
    }

    fn propagate(&self, fixings: &[Fixing]) -> CallbackResult<Propagation> {
        if !self.propagates {
            return Ok(Propagation::Fix(Vec::new()));
        }
        let arguments = (self.number, fixing_parts(fixings));
        let implied: Option<Vec<FixingParts>> =
            ask(|listener| listener.call_method1("on_propagate", arguments)?.extract())?;
        let fixing = |(switch, from, to, on)| Fixing::new(switch, from, to, on);
        Ok(implied.map_or(Propagation::Infeasible, |implied| {
            Propagation::Fix(implied.into_iter().map(fixing).collect())
        }))
    }

    fn heuristic(
        &self,
        relaxed: &switchbound::StepFunction,
        fixings: &[Fixing],
    ) -> CallbackResult<Vec<switchbound::Control>> {
        if !self.proposes {
            return Ok(Vec::new());
        }
        ask(|listener| {
            let controls: Vec<Py<Control>> =
                self.replies(listener, "on_heuristic", (relaxed, fixings))?;
            Ok(controls.iter().map(|control| control.get().0.clone()).collect())
        })
    }
}
