//! How to rewrite a model, from the scales that the repair found. A variable is best non-centred where its prior
//! rules it, and centred where the data do (Papaspiliopoulos, Roberts and Sköld 2007).

use crate::map::Governed;
use crate::run::Run;
use ksd_core::{Advice, Result, Site};

/// A centred variable has a neck if its prior's spread is this many times smaller at the 2% point of the scale
/// than at the 90% point, and there gives this share of its precision.
const NECK: f64 = 3.0;
const PRIOR_RULES: f64 = 0.7;

/// The data rule a non-centred variable if the prior gives less than this share even there.
const DATA_RULE: f64 = 0.15;

/// Fewer entries make no neck to speak of.
const LEAST_ENTRIES: usize = 3;

/// One variable under one form of prior. A horseshoe has a scale for each entry, and they count together.
struct Variable<'a> {
    name: &'a str,
    scales: Vec<&'a str>,
    parts: Vec<&'a Governed>,
}

fn stem(name: &str) -> &str {
    name.split_once('[').map_or_else(
        || name.trim_end_matches(|c: char| c.is_ascii_digit()).strip_suffix('.').unwrap_or(name),
        |own| own.0,
    )
}

impl Run<'_> {
    pub(crate) fn advice(&self) -> Result<Vec<Advice>> {
        let ([warm], names) = (&self.modes[..], &self.start.names) else { return Ok(Vec::new()) };
        let sites = Vec::from_iter(warm.sites.iter().map(|site| &**site));
        let (all, mut variables) = (warm.structure.governed(&sites), Vec::<Variable>::new());
        for own in &all {
            let name = stem(&names[own.entries[0]]);
            let scales = Vec::from_iter(own.powers.iter().map(|&(k, _)| stem(&names[k])));
            match variables.iter_mut().find(|other| (other.name, &other.scales) == (name, &scales))
            {
                _ if own.entries.iter().any(|&i| stem(&names[i]) != name) => {}
                Some(variable) => variable.parts.push(own),
                None => variables.push(Variable { name, scales, parts: vec![own] }),
            }
        }
        let each = variables.iter().map(|variable| self.for_variable(variable, sites[0]));
        each.filter_map(Result::transpose).collect()
    }

    fn for_variable(
        &self,
        Variable { name, scales, parts }: &Variable,
        site: &Site,
    ) -> Result<Option<Advice>> {
        let count = |has: fn(&Governed) -> bool| -> usize {
            parts.iter().filter(|own| has(own)).map(|own| own.entries.len()).sum()
        };
        let (first, all) = (parts[0], count(|_| true));
        let in_necks =
            count(|own| own.is_centred && own.narrowing > NECK && own.prior_share > PRIOR_RULES);
        let pinned = count(|own| !own.is_centred && own.prior_share < DATA_RULE);
        if all < LEAST_ENTRIES || (2 * in_necks < all && pinned < all) {
            return Ok(None);
        }

        let values = self.start.values(&[site])?.concat();
        let factors = first.powers.iter().zip(scales).map(|(&(k, power), stem)| {
            let shown = if parts.len() == 1 { &self.start.names[k] } else { *stem };
            // The user may have written the log of the scale, or a variance, or a precision.
            match (values.contains(&site.point[k]), -power / 2.0) {
                (false, 1.0) => shown.into(),
                (false, 0.5) => format!("sqrt({shown})"),
                (false, -0.5) => format!("1 / sqrt({shown})"),
                (false, power) => format!("{shown}^{power}"),
                (true, 1.0) => format!("exp({shown})"),
                (true, 0.5) => format!("exp({shown} / 2)"),
                (true, power) => format!("exp({power} * {shown})"),
            }
        });
        let scale = Vec::from_iter(factors).join(" * ");
        let parameters = [name].into_iter().chain(scales).map(|own| own.to_string()).collect();
        if pinned == all {
            // Bambi, brms and rstanarm sample the factor, but it has the name of the product, and is not the user's to rewrite.
            if !values.contains(&site.point[first.entries[0]]) {
                return Ok(None);
            }
            let text = format!(
                "the data pin `{scale} * {name}` down, so centre it: make that product the parameter, with the scale `{scale}`"
            );
            return Ok(Some(Advice::new("centre", parameters, text)));
        }
        let form = match (&first.locations[..], first.is_walk) {
            _ if first.is_shaped => {
                format!("a function of standard normals that `{scale}` multiplies")
            }
            (_, true) => {
                format!("`{scale} * cumsum(z)` after its start, where `z` is standard normal")
            }
            (&[j], _) => {
                let location = &self.start.names[j];
                let location = if parts.len() == 1 { location } else { stem(location) };
                format!("`{location} + {scale} * z`, where `z` is standard normal")
            }
            ([], _) if first.is_about_zero => {
                format!("`{scale} * z`, where `z` is standard normal")
            }
            _ => format!("its prior mean plus `{scale} * z`, where `z` is standard normal"),
        };
        Ok(Some(Advice::new("non_centre", parameters, format!("write `{name}` as {form}"))))
    }
}
