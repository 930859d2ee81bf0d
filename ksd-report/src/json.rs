//! The outcome as one JSON object. Every key is always there.

use crate::Report;
use ksd_core::{Advice, Effect, Estimate, Precondition};
use serde_json::{Value, json};

pub fn object(report: &Report) -> Value {
    let outcome = report.outcome;
    let parameters = outcome
        .parameters()
        .iter()
        .map(|p| json!({ "name": p.name(), "share": p.share(), "p_value": p.p_value() }));
    let by_bandwidth = outcome
        .by_bandwidth()
        .iter()
        .map(|b| json!({ "bandwidth": b.bandwidth(), "p_value": b.p_value() }));
    let locations =
        outcome.locations().iter().map(|l| json!({ "point": l.point(), "share": l.share() }));
    let checks =
        outcome.checks().iter().map(|c| json!({ "name": c.name(), "p_value": c.p_value() }));
    let findings = outcome.findings().iter().map(|f| {
        let (low, high) = f.interval().unzip();
        json!({
            "kind": f.kind().to_string(),
            "parameters": f.parameters(),
            "p_value": f.p_value(),
            "size": f.size(),
            "low": low,
            "high": high,
            "side": f.side(),
            "text": f.to_string(),
        })
    });
    let modes = outcome
        .modes()
        .iter()
        .map(|m| json!({ "share": m.share(), "weight": m.weight(), "centre": m.centre() }));
    let warnings =
        outcome.doubts().iter().map(ToString::to_string).chain(report.warnings.iter().cloned());
    let own = outcome
        .doubts()
        .iter()
        .map(|d| doubt(d.code(), d.effect(), [d.value(), d.limit()], d.parameters()));
    let skipped =
        outcome.skipped().iter().map(|s| json!({ "code": s.code(), "text": s.to_string() }));
    let of_input = report.warnings.iter().map(|_| doubt("input", Effect::Remark, [None; 2], &[]));
    json!({
        "verdict": outcome.verdict().to_string(),
        "reasons": outcome.reasons(),
        "p_value": outcome.p_value(),
        "alpha": outcome.alpha(),
        "findings": findings.collect::<Value>(),
        "estimates": outcome.estimates().iter().map(estimate).collect::<Value>(),
        "quantities": outcome.quantities().iter().map(estimate).collect::<Value>(),
        "estimated_from": outcome.estimated_from().to_string(),
        "evaluations": outcome.evaluations(),
        "advice": advice(outcome.advice()),
    "within_tolerance": outcome.within_tolerance(),
        "checks": checks.collect::<Value>(),
        "sensitivity": outcome.sensitivity().map(|s| json!({ "shift": s.shift(), "spread": s.spread() })),
        "modes": modes.collect::<Value>(),
        "chain_weights": outcome.chain_weights(),
        "v_statistic": outcome.v_statistic(),
        "u_statistic": outcome.u_statistic(),
        "threshold": outcome.threshold(),
        "n": outcome.n(),
        "dim": outcome.dim(),
        "chains": outcome.chains(),
        "weighted": outcome.is_weighted(),
        "divergences": report.divergences,
        "effective_draws": outcome.effective_draws(),
        "r_hat": outcome.r_hat(),
        "more_draws_needed": outcome.more_draws_needed(),
        "burn_in": outcome.burn_in(),
        "thin": outcome.thin(),
        "method": outcome.method().to_string(),
        "kernel": outcome.kernel(),
        "bandwidth": outcome.bandwidth(),
        "precondition": match outcome.precondition() {
            Precondition::None => "none",
            Precondition::Diagonal => "diagonal",
            _ => "full",
        },
        "shrinkage": outcome.shrinkage(),
        "flip_probability": outcome.flip_probability(),
        "lag_window": outcome.lag_window(),
        "replicates": outcome.replicates().len(),
        "seed": outcome.seed(),
        "precision": outcome.precision().to_string(),
        "columns": report.columns,
        "left_out": report.left_out,
        "parameters": parameters.collect::<Value>(),
        "by_bandwidth": by_bandwidth.collect::<Value>(),
        "landmarks": outcome.landmarks(),
        "locations": locations.collect::<Value>(),
        "held_out": outcome.held_out(),
        "warnings": warnings.collect::<Value>(),
        "doubts": own.chain(of_input).collect::<Value>(),
        "skipped": skipped.collect::<Value>(),
    "notes": report.notes,
    })
}

/// Advice as the JSON lists it.
#[doc(hidden)]
pub fn advice(all: &[Advice]) -> Value {
    let piece = |own: &Advice| json!({ "code": own.code(), "parameters": own.parameters(), "text": own.to_string() });
    all.iter().map(piece).collect()
}

fn estimate(row: &Estimate) -> Value {
    let [(mean_low, mean_high), (sd_low, sd_high)] =
        [row.mean_interval(), row.sd_interval()].map(Option::unzip);
    let [q05, q50, q95] = row.quantiles().map_or([None; 3], |all| all.map(Some));
    json!({
        "name": row.name(),
        "mean": row.mean(),
        "sd": row.sd(),
        "target_mean": row.target_mean(),
        "target_sd": row.target_sd(),
        "mean_low": mean_low,
        "mean_high": mean_high,
        "sd_low": sd_low,
        "sd_high": sd_high,
    "q05": q05,
    "q50": q50,
    "q95": q95,
    "unknown": row.unknown().map(|why| why.code()),
    })
}

fn doubt(
    code: &str,
    effect: Effect,
    [value, limit]: [Option<f64>; 2],
    parameters: &[String],
) -> Value {
    let effect = effect.to_string();
    json!({ "code": code, "effect": effect, "value": value, "limit": limit, "parameters": parameters })
}
