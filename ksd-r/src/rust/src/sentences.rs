//! What is said of R's own containers and libraries, and the rules that R asks the library for.

use ksd_io::internal::listed;
use savvy::{ListSexp, Sexp, StringSexp, savvy};

/// Each code, and its sentence.
const SENTENCES: &[(&str, &str)] = &[
    ("unknown_argument", "unexpected argument {}; the others are those of `ksd_test`, by name"),
    ("progress", "`progress` must be TRUE, FALSE or a function"),
    (
        "container",
        "`{}` must be numbers in a matrix, an array, a data frame, a list of chains, an mcmc.list or a format of posterior's, not {}",
    ),
    (
        "not_numbers",
        "the column {} of `{}` holds no numbers; leave it out, and give each parameter a column of its own",
    ),
    ("jags_arrays", "`{}` is from `jags.samples`; give what `coda.samples` returns"),
    ("chains_differ", "chain {} of `{}` has other columns than the first"),
    ("names", "`names` must be text, with one for each of the {} columns"),
    ("one_each", "`{}` must have a number for each of the {} draws, and has {}"),
    (
        "log_density_shape",
        "`log_density` must give one number, but gave {} of class {}; sum its terms",
    ),
    (
        "log_density_na",
        "`log_density` gave NA at a draw, as it does if it asks for a name that is not there; the names are {}",
    ),
    (
        "gradient_by_name",
        "matched the gradient's values with the parameters by name, since they come in another order",
    ),
    (
        "quantities",
        "`quantities` must be like list(ratio = function(draws) draws$a / draws$b), or names of a Stan model's variables",
    ),
    ("no_variable", "`quantities`: the model has no variable {}"),
    ("beside_fit", "`{}` does not go with a Stan model, which has its own"),
    ("beside_files", "`names` does not go with files, which have their own"),
    ("model", "`model` must be a fit of rstan, cmdstanr, brms or rstanarm, not {}"),
    (
        "other_model",
        "check that the model and its data are those of the fit, and that no later fit wrote over its files; to test draws against another model on purpose, give them without `lp__`",
    ),
    ("no_sample", "the fit holds no draws; fit it with {}"),
    ("lacks", "the draws have no {}"),
    ("refit", "the fit did not keep {}, which the model's log p needs; refit it with `{}`"),
    (
        "saved_rstan",
        "a fit that was saved cannot call its model; add `model = rstan::sampling(fit@stanmodel, data = data, chains = 0)`, with the data of the fit",
    ),
    (
        "saved_cmdstanr",
        "the fit cannot call its model ({}); make it in this session, from `cmdstan_model(file, force_recompile = TRUE)`, or give such a fit as `model`",
    ),
    (
        "saved_rstanarm",
        "a fit of rstanarm that was saved cannot call its model; refit it in this session, as by `update(fit, diagnostic_file = tempfile(fileext = \".csv\"))`",
    ),
    (
        "rstanarm_model",
        "rstanarm's draws lack its model's own parameters, so a fit can only be tested as it is, without `model`",
    ),
    (
        "other_files",
        "{} do not hold this fit's draws, so a later fit may have written over them; refit it with `{}`",
    ),
    ("not_parameters", "left out {}, since only the model's parameters are tested"),
    ("not_followed", "left out {}, which cannot be worked out from the model's own variables"),
    (
        "resampled",
        "the fit's draws were resampled by importance, which leaves too few to trust a pass; so this is the test of the {} that the approximation made before that",
    ),
    (
        "resampled_headline",
        "This is about the approximation itself. The fit prints other figures, since it resampled its draws.\n",
    ),
    ("deviance", "left out `deviance`"),
    ("needs", "{} needs the package {}; install it"),
    ("no_result", "`result` must be from `ksd_test` or `ksd_repair`, not {}"),
    ("panel", "`panel` must be one of {}"),
];

pub fn said(code: &str, parts: &[String]) -> String {
    ksd_front::sentence(SENTENCES, code, parts)
}

// A part that has a name is a list of names.
#[savvy]
fn sentence(code: &str, parts: ListSexp) -> savvy::Result<Sexp> {
    let part = |(name, own): (&str, Sexp)| {
        let own = StringSexp::try_from(own)?.to_vec();
        Ok(if name.is_empty() { own.join(", ") } else { listed(&own) })
    };
    said(code, &parts.iter().map(part).collect::<savvy::Result<Vec<_>>>()?).try_into()
}

// Why these arguments do not go together, or nothing.
#[savvy]
fn conflict(given: StringSexp) -> savvy::Result<Sexp> {
    let checked =
        ksd_front::keywords::check_conflicts(&Vec::from_iter(given.iter().map(String::from)));
    checked.err().map_or(String::new(), |error| error.to_string()).try_into()
}

#[savvy]
fn is_tabled(size: i32, parameters: i32) -> savvy::Result<Sexp> {
    ksd_front::is_tabled(size as usize, parameters as usize).try_into()
}
