use crate::{assert_close, assert_says, seeded};
use ksd_core::{LogDensity, score};
use ksd_models::formula::{Data, Formula, FormulaError, MAX_NESTING};
use ksd_models::lpdf;
use ksd_models::targets::EightSchools;
use proptest::prelude::*;

fn compile(text: &str) -> Result<Formula, FormulaError> {
    let data = Data::new()
        .with_vector("y", vec![1.0, 0.0, 4.0])
        .with_scalar("N", 9.0)
        .with_array("M", &[2, 3], vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0])
        .with_vector("both", vec![1.0])
        .with_unusable("label", "`label` holds text");
    Formula::new(text, &["x", "b.2", "b.1", "both", "gap[1]", "gap[3]", "odd name"], &data)
}

#[test]
fn operators_and_functions_have_their_usual_meaning() {
    for (text, expected) in [
        ("1 + x * 3 - 8 / 4 / 2", 6.0),
        ("-x^2", -4.0),
        ("x^3^2", 512.0),
        ("x^-1 - -1", 1.5),
        ("(1 - x)^3 + 1.5e1 + .5", 14.5),
        ("sum(x * y + 1) + y[3] + M[2, 1] + N", 30.0),
        ("log_sum_exp(x * y) - log(sum(exp(y * x)))", 0.0),
        ("max(x, 3) + min(x, 3) + lgamma(x)", 5.0),
        ("`odd name` * 2", 4.0),
        ("a = x * y; c = 2; d = a + c; d[3] + sum(a[[1, 1, 3]]);", 22.0),
        ("x = exp(x); log(x)", 2.0),
        ("sum(M * [x, 1, 0]) + (M' * [x, 0])[3] + ([x, 1] * M)[2]", 32.0),
        ("([[x, 1], [0, 3]] * [[1, x], [x, 0]])[1, 1]", 4.0),
        ("(x * y)' * y + (y * (x * y)')[1, 3]", 42.0),
        ("M[2] * (x * y) - dot_product(M[2], x * y)", 0.0),
        ("sum(M[2] .* y ./ x) + sum(x.*y.^2)", 48.0),
        ("multiply([[x, 1], [0, 3]], M)[1, 3] + (M * (x * M'))[2, 1]", 76.0),
        (
            "dot_product(y, [x, x, 1]) + dot_self([x, 3]) + mean(x * y * 3) + cumulative_sum(x * y)[2]",
            31.0,
        ),
        ("diag_pre_multiply([x, 3], M)[2, 2] + sum(diag_matrix([x, 1])[1])", 17.0),
        ("cholesky_decompose([[4, x], [x, 10]])[2, 2] + 7 / x", 6.5),
        ("student_t_lpdf(x | 3, 1, 4)", lpdf::student_t(2.0, 3.0, 1.0, 4.0)),
        ("gamma_lpdf(x, 3, 5)", lpdf::gamma(2.0, 3.0, 5.0)),
        ("binomial_logit_lpmf(4, N, x)", lpdf::binomial_logit(4.0, 9.0, 2.0)),
    ] {
        assert_close(compile(text).unwrap().log_density(&[2.0]), expected, 1e-14);
    }
}

#[test]
fn a_vector_runs_by_index_and_parameters_by_column() {
    let formula = compile("sum(b * b[1]) + b.2").unwrap();
    assert_eq!(
        (formula.columns(), formula.names().unwrap()),
        (&[1, 2][..], vec!["b.2".into(), "b.1".into()])
    );
    assert_eq!(score(&formula, &[5.0, 3.0]).unwrap(), [4.0, 11.0]);
}

#[test]
fn a_formula_has_the_score_of_the_same_model_in_rust() {
    let (y, sigma) = (vec![3.0, -1.0], vec![2.0, 5.0]);
    let text = "sum(normal_lpdf(y, theta, sigma)) + sum(normal_lpdf(theta, mu, tau)) + normal_lpdf(mu, 0, 5) + cauchy_lpdf(tau, 0, 5)";
    let target = EightSchools::new(&y, &sigma).unwrap();
    let formula = Formula::new(
        text,
        &target.names().unwrap(),
        &Data::new().with_vector("y", y).with_vector("sigma", sigma),
    )
    .unwrap();
    let x = [0.3, -2.0, 1.0, 0.7];
    score(&formula, &x)
        .unwrap()
        .iter()
        .zip(score(&target, &x).unwrap())
        .for_each(|(&a, b)| assert_close(a, b, 1e-14));
}

#[test]
fn an_error_points_at_its_place_and_says_what_to_do() {
    for (text, place, words) in [
        ("x + nromal_lpdf(x, 0, 1)", "nromal_lpdf", "did you mean `normal_lpdf`?"),
        ("x + b[3]", "b[3]", "did you mean `b[2]`?"),
        ("exp(x", "(", "never closed"),
        ("x)", ")", "closes nothing"),
        ("x +", "", "expected a number"),
        ("2x", "2x", "not a finite number"),
        ("x ** 2", "*", "`^`"),
        ("x é $", "$", "not part of the language"),
        ("x; x", ";", "only a named step"),
        ("a = x; a = x; a", "a", "no other step has"),
        ("a = exp(x); sum(b)", "a", "never used"),
        (
            "sum(b[y])",
            "[",
            "counts from 1 to 2, and has no entry 0; for indices that count from 0, add 1",
        ),
        ("y[x]", "[", "must be data or a given column"),
        ("sum(M * b)", "*", "a vector of 2 and a 2 × 3 matrix"),
        ("x + sum(M * M)", "*", "write `.*`"),
        ("sum([1, 2] * b)", "*", "or `dot_product`"),
        ("x + sum(y * M[1])", "*", "or `dot_product`"),
        ("sum(b' / [b, b])", "/", "write `./`"),
        ("sum([x, b])", "[", "a number and a vector of 2"),
        ("multi_normal_lpdf(b, 0, M)", "multi_normal_lpdf", "cannot take"),
        ("sum(categorical_logit_lpmf(y, b))", "categorical_logit_lpmf", "count from 1"),
        ("x + normal_lcdf(1, 0, -1)", "normal_lcdf", "undefined"),
        ("sum(b * y)", "*", "vectors of 2 and 3"),
        ("x * y", "x * y", "put sum(…)"),
        ("N + 1", "N + 1", "no column"),
        ("normal_lpdf(x, 1)", "normal_lpdf", "takes (y, mu, sigma)"),
        ("poisson_lpmf(x, 1)", "poisson_lpmf", "must be data"),
        ("x + y[0]", "y[0]", "counting from 1"),
        ("x + M[3, 1]", "M[3, 1]", "shape [2, 3]"),
        ("x + both", "both", "both a column"),
        ("sum(gap)", "gap", "jumps from `gap[1]` to `gap[3]`"),
        ("x + label", "label", "holds text"),
        ("x + log(-1)", "log", "undefined"),
    ] {
        assert_eq!(&text[compile(text).unwrap_err().span()], place, "{text}");
        assert_says(compile(text), words);
    }
}

#[test]
fn nesting_is_limited_and_length_is_not() {
    let nested = |open: &str, close: &str, depth: usize| {
        format!("{}x{}", open.repeat(depth), close.repeat(depth))
    };
    for (open, close) in [("(", ")"), ("-", ""), ("sin(", ")"), ("x^", ""), ("[", "]")] {
        assert!(compile(&nested(open, close, MAX_NESTING)).is_ok());
        assert_says(compile(&nested(open, close, MAX_NESTING + 1)), "nested more than 100");
        assert_says(compile(&nested(open, close, 100_000)), "nested more than 100");
    }
    assert_eq!(score(&compile(&nested("x+", "", 100_000)).unwrap(), &[1.0]).unwrap(), [100_001.0]);
}

/// Compiles, then prints the error or differentiates the formula.
fn use_fully(text: &str) -> Result<(), TestCaseError> {
    match compile(text) {
        Ok(formula) => prop_assert_eq!(
            score(&formula, &vec![0.7; formula.dim()]).unwrap().len(),
            formula.dim()
        ),
        Err(error) => {
            prop_assert!(text.get(error.span()).is_some() && error.to_string().contains('^'))
        }
    }
    Ok(())
}

fn well_formed() -> impl Strategy<Value = String> {
    "x|y|b|b\\[[0-3]\\]|M|M'|N|0|1|2.5".prop_recursive(5, 40, 3, |inner| {
        prop_oneof![
            (inner.clone(), prop::collection::vec(inner.clone(), 1..3)).prop_map(|(a, list)| format!("({a})[{}]", list.join(","))),
            prop::collection::vec(inner.clone(), 1..4).prop_map(|list| format!("[{}]", list.join(","))),
            (inner.clone(), "[-+*/^]|\\.\\*", inner.clone())
                .prop_map(|(a, op, b)| format!("({a}{op}{b})")),
            (
                "sum|-|log|digamma|log_sum_exp|beta_lpdf|poisson_lpmf|log_mix|softmax|multiply|diag_matrix|diag_pre_multiply|cholesky_decompose|dirichlet_lpdf|multi_normal_lpdf|categorical_logit_lpmf|multinomial_lpmf|ordered_logistic_lpmf",
                prop::collection::vec(inner, 1..4)
            )
                .prop_map(|(name, arguments)| format!("{name}({})", arguments.join(","))),
        ]
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20_000, ..seeded() })]

    #[test]
    #[ignore = "a long study"]
    fn no_text_makes_the_parser_panic(
        any in ".{0,30}",
        plausible in "(x|y|b|M|sum|exp|[-+*/^(),|.`=;'\\[\\] e0-9é]){0,14}",
        valid in well_formed(),
    ) {
        use_fully(&any)?;
        use_fully(&plausible)?;
        use_fully(&format!("x + sum({valid})"))?;
        use_fully(&format!("y = {valid}; sum(y) + x + sum({valid})"))?;
    }
}
