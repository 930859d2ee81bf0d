//! The statistics of all checks, and the correction for looking at them all.

use super::Check;
use crate::bootstrap::{Correction, Ranking, rejecting_rank};

pub(super) struct Statistic {
    pub(super) name: &'static str,
    /// Its share of the level.
    pub(super) share: f64,
    /// Under each vector of signs. The first is the sample's own.
    pub(super) values: Vec<f64>,
}

struct Member {
    name: &'static str,
    ranking: Ranking,
    /// The log of its share, which is added to its surprise.
    handicap: f64,
    observed: f64,
}

pub(super) struct Panel {
    members: Vec<Member>,
    correction: Correction,
    alpha: f64,
}

impl Panel {
    pub(super) fn new<'a>(statistics: impl Iterator<Item = &'a Statistic>, alpha: f64) -> Self {
        let mut statistics = statistics.peekable();
        let mut correction =
            Correction::new(statistics.peek().map_or(0, |first| first.values.len()));
        let members = statistics.map(|Statistic { name, share, values }| {
            let (ranking, handicap) = (Ranking::new(values), share.ln());
            correction.include(values.iter().map(|&value| ranking.surprise(value) + handicap));
            Member { name, ranking, handicap, observed: values[0] }
        });
        Self { members: members.collect(), correction, alpha }
    }

    pub(super) fn overall(&self) -> f64 {
        self.correction.overall()
    }

    pub(super) fn checks(&self) -> Vec<Check> {
        let check =
            |own: &Member| Check { name: own.name, p_value: own.ranking.p_value(own.observed) };
        self.members.iter().map(check).collect()
    }

    /// The corrected p-value of this value of a statistic, or of its own if that is less, provided that
    /// it is at most the level.
    pub(super) fn significant(&self, name: &str, value: f64) -> Option<f64> {
        let member = self.member(name)?;
        let surprise = member.ranking.surprise(value.min(member.observed)) + member.handicap;
        Some(self.correction.p_value(surprise)).filter(|&p_value| p_value <= self.alpha)
    }

    /// The value beyond which a statistic rejects.
    pub(super) fn critical(&self, name: &str) -> f64 {
        let surprise =
            self.correction.threshold(rejecting_rank(self.alpha, self.correction.vectors()));
        self.member(name)
            .map_or(f64::INFINITY, |member| member.ranking.value_at(surprise - member.handicap))
    }

    fn member(&self, name: &str) -> Option<&Member> {
        self.members.iter().find(|member| member.name == name)
    }
}
