//! The work of one call from R, a piece at a time.

use crate::calls::{Caller, Event, caller};
use crate::convert::{Given, for_r, record};
use crate::work::{Kept, condition};
use ksd_front::keywords::Value;
use ksd_front::{ProgressLine, Watch};
use savvy::{ListSexp, RealSexp, Sexp, savvy};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Instant;

type Done = anyhow::Result<(Kept, Value)>;

#[savvy]
struct Session {
    kept: Kept,
    sender: Sender<Event<Done>>,
    events: Receiver<Event<Done>>,
    caller: Caller,
    /// Of the work under way.
    watch: Option<Arc<Watch>>,
    /// For the call that R is answering.
    answer: Option<Sender<Vec<f64>>>,
    line: ProgressLine,
    last_tick: Instant,
}

#[savvy]
impl Session {
    fn new() -> Self {
        let (sender, events) = mpsc::channel();
        let (kept, caller) = (Kept::default(), caller(sender.clone()));
        let (line, last_tick) = (ProgressLine::default(), Instant::now());
        Self { kept, sender, events, caller, watch: None, answer: None, line, last_tick }
    }

    fn start(&mut self, task: &str, given: ListSexp) -> savvy::Result<()> {
        let sender = self.sender.clone();
        let done =
            move |result: anyhow::Result<Done>| drop(sender.send(Event::Done(result.flatten())));
        match self.kept.clone().work(task, &Given(given), &self.caller) {
            Ok(work) => self.watch = Some(Watch::spawn(work, done).map_err(savvy::Error::new)?),
            Err(error) => done(Err(error)),
        }
        Ok(())
    }

    // Answers the last call, which failed if there are no values, and gives the next event.
    fn wait(&mut self, values: Option<RealSexp>) -> savvy::Result<Sexp> {
        // savvy's hook calls R, which no other thread may.
        drop(std::panic::take_hook());
        if let Some((answer, values)) = self.answer.take().zip(values) {
            drop(answer.send(values.to_vec()));
        }
        let left = Watch::TICK.checked_sub(self.last_tick.elapsed());
        for_r(match left.and_then(|left| self.events.recv_timeout(left).ok()) {
            Some(Event::Call(call, answer)) => {
                self.answer = Some(answer);
                call
            }
            Some(Event::Done(done)) => {
                self.watch = None;
                match done {
                    Ok((kept, value)) => {
                        self.kept = kept;
                        record([("done", value)])
                    }
                    Err(error) => record([("failed", condition(&error))]),
                }
            }
            None => self.tick(),
        })
    }

    // Leaves any work to stop by itself, and gives the text that clears the line of progress.
    fn end(&mut self) -> savvy::Result<Sexp> {
        let blank = self.line.clear();
        if let Some(watch) = self.watch.take() {
            watch.abandon();
            // Whatever that work still sends is lost, so each of its calls fails.
            *self = Self { kept: std::mem::take(&mut self.kept), ..Self::new() };
        }
        blank.try_into()
    }
}

impl Session {
    fn tick(&mut self) -> Value {
        self.last_tick = Instant::now();
        let Some((watch, (stage, fraction))) =
            self.watch.as_ref().and_then(|own| Some((own, own.latest()?)))
        else {
            return record([]);
        };
        record([
            ("line", Value::Text(self.line.show(&stage, fraction))),
            ("stage", Value::Text(stage)),
            ("fraction", Value::Number(fraction)),
            ("notice", watch.notice().map_or(Value::Missing, Value::Text)),
        ])
    }
}
