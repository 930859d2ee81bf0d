//! Formulas of the parameters that are estimated beside them.

use anyhow::{Result, anyhow, bail};
use clap::Args;
use ksd_core::{KsdTest, LogDensity};
use ksd_models::formula::{Data, Formula};

#[derive(Args)]
pub struct Quantities {
    /// Also estimate a formula of the parameters, such as 'above=step(mu - 2)' (repeatable)
    #[arg(long, value_name = "NAME=FORMULA", help_heading = "Estimates")]
    quantity: Vec<String>,
}

#[derive(Clone)]
pub struct Quantity {
    pub name: String,
    formula: Formula,
}

impl Quantities {
    pub fn compiled(&self, parameters: &[String]) -> Result<Vec<Quantity>> {
        let compiled = |quantity: &String| {
            let Some((name, text)) = quantity.split_once('=') else {
                bail!("--quantity needs NAME=FORMULA, such as 'ratio=a / b', and not `{quantity}`")
            };
            let name = name.trim();
            let formula = Formula::new(text, parameters, &Data::new())
                .map_err(|error| anyhow!("--quantity {name}: {error}"))?;
            for warning in formula.warnings() {
                eprintln!("warning: --quantity {name}: {warning}");
            }
            Ok(Quantity { name: name.into(), formula })
        };
        self.quantity.iter().map(compiled).collect()
    }
}

impl Quantity {
    pub fn at(&self, draw: &[f64]) -> f64 {
        self.formula.log_density(&Vec::from_iter(self.formula.columns().iter().map(|&j| draw[j])))
    }

    pub fn added_to(self, test: KsdTest) -> KsdTest {
        test.quantity(self.name.clone(), move |draw| self.at(draw))
    }
}
