//! The two tests that the paper compares with. Both simulate their null distribution, so both need
//! a target that can be sampled.

pub mod baringhaus_henze;
pub mod lloyd_ghahramani;

/// (1 + #{null ≥ statistic}) / (1 + #null).
fn p_value(statistic: f64, null: &[f64]) -> f64 {
    (1 + null.iter().filter(|&&value| value >= statistic).count()) as f64 / (1 + null.len()) as f64
}
