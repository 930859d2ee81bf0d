//! Formulas for the models that people fit.

use crate::{assert_close, assert_says};
use ksd_core::{LogDensity, score};
use ksd_models::formula::{Data, Formula, Name};

/// At x = 0.7, from SciPy 1.17.1.
const VALUES: [(&str, f64); 27] = [
    ("uniform_lpdf(0.5, -x, 2)", -0.9932517730102834),
    ("weibull_lpdf(x, 1.5, 2)", -1.0196559271096064),
    ("chi_square_lpdf(x, 3)", -1.4472760051740388),
    ("inv_chi_square_lpdf(x, 3)", -0.7415368876435561),
    ("gumbel_lpdf(x, 1, 2)", -1.7049814232882285),
    ("pareto_lpdf(3, x, 2)", -3.316039573321848),
    ("skew_normal_lpdf(x, 1, 2, -3)", -1.3252408732733767),
    ("normal_lccdf(x, 1, 2)", -0.5805014205893697),
    ("Phi(x)", 0.758036347776927),
    ("neg_binomial_lpmf(4, 3, x)", -2.07637238814918),
    ("neg_binomial_2_lpmf(4, 3, x)", -2.706903489004559),
    ("neg_binomial_2_log_lpmf(0, x, 5)", -1.692174908360533),
    ("beta_binomial_lpmf(3, 9, x, 2)", -2.2154505440688226),
    ("sum(categorical_lpmf([1, 3], [x, 0.9 - x, 0.1]))", -2.6592600369327783),
    ("sum(categorical_logit_lpmf([1, 3], [x, 0, -1]))", -2.7367169543149),
    ("sum(categorical_logit_lpmf([2, 1], [[x, 0], [3, x]]))", -1.1987315134834209),
    ("multinomial_lpmf([2, 0, 5], softmax([x, 0, -1]))", -9.083986902378726),
    ("sum(ordered_logistic_lpmf([1, 2, 3], x, [-1, 2]))", -3.868658147381218),
    ("dirichlet_lpdf([x, 0.9 - x, 0.1], [2, 3, 4])", -2.3636097948318184),
    ("dirichlet_lpdf([0.2, 0.3, 0.5], x)", 0.31480336814548004),
    ("multi_normal_lpdf([x, 1], [0, 2], [[2, 0.6], [0.6, 1]])", -3.100469089766424),
    (
        "sum(multi_normal_lpdf([[1, 2], [3, 4], [5, 0]], x, [[2, 0.6], [0.6, 1]]))",
        -19.684334098567568,
    ),
    ("multi_normal_cholesky_lpdf([1, 2], 0, [[2, 0], [x, 1]])", -4.017274246969291),
    ("multi_student_t_lpdf([x, 1], 4, [0, 2], [[2, 0.6], [0.6, 1]])", -3.316825815363269),
    ("sum(log_mix(x, [-1, -2], -3))", -3.510565777064404),
    ("log_mix([x, 0.9 - x, 0.1], [-1, -2, -3])", -1.239388010294637),
    ("log_softmax([x, 0, -1])[2]", -1.2183584771574498),
];

fn of_x(text: &str) -> Formula {
    Formula::new(text, &["x"], &Data::new()).unwrap()
}

#[test]
fn log_pdfs_have_scipys_values_and_their_own_slopes() {
    for (text, expected) in VALUES {
        let at = |x: f64| of_x(text).log_density(&[x]);
        assert!((at(0.7) - expected).abs() < 1e-11, "{text}: {}", at(0.7));
        assert_close(
            score(&of_x(text), &[0.7]).unwrap()[0],
            (at(0.7 + 1e-6) - at(0.7 - 1e-6)) / 2e-6,
            1e-6,
        );
    }
}

#[test]
fn a_negative_scale_is_undefined_everywhere() {
    let scaled = [
        "normal_lpdf",
        "normal_lcdf",
        "normal_lccdf",
        "lognormal_lpdf",
        "cauchy_lpdf",
        "laplace_lpdf",
        "logistic_lpdf",
        "gumbel_lpdf",
        "gamma_lpdf",
        "inv_gamma_lpdf",
        "weibull_lpdf",
        "neg_binomial_2_lpmf",
    ];
    let others = [
        "student_t_lpdf(1, 3, 0, x)",
        "skew_normal_lpdf(1, 0, x, 1)",
        "exponential_lpdf(1, x)",
        "pareto_lpdf(1, x, 1)",
        "multi_normal_lpdf([1, 1], 0, diag_matrix([x, 1]))",
        "multi_normal_cholesky_lpdf([1, 1], 0, diag_matrix([x, 1]))",
        "log_mix(0.5, 0, normal_lpdf(1, 0, x))",
        "log_sum_exp([0, normal_lpdf(1, 0, x)])",
        // Only one triangle of these would be read.
        "multi_normal_lpdf([1, 1], 0, [[9, x], [0, 9]])",
        "multi_normal_cholesky_lpdf([1, 1], 0, [[9, x], [0, 9]])",
    ];
    for text in
        scaled.map(|name| format!("{name}(1, 1, x)")).into_iter().chain(others.map(String::from))
    {
        assert!(of_x(&text).log_density(&[-2.0_f64]).is_nan(), "{text}");
    }
}

#[test]
fn a_hierarchical_regression_has_the_score_of_its_terms_written_out() {
    let data = Data::new()
        .with_array("X", &[3, 2], vec![1.0, 2.0, 3.0, 4.0, 5.0, 7.0])
        .with_vector("g", vec![2.0, 1.0, 2.0])
        .with_vector("y", vec![0.5, -1.0, 2.0]);
    let columns = ["beta.2", "z[north]", "tau", "z[south]", "beta.1"];
    let texts = [
        "a = 1 + tau * z; sum(normal_lpdf(y | a[g] + X * beta, 2))",
        "normal_lpdf(0.5, 1 + tau * z[south] + beta[1] + 2 * beta[2], 2) + normal_lpdf(-1, 1 + tau * z[north] + 3 * beta[1] + 4 * beta[2], 2) + normal_lpdf(2, 1 + tau * z[south] + 5 * beta[1] + 7 * beta[2], 2)",
    ];
    let [found, expected] = texts.map(|text| {
        score(&Formula::new(text, &columns, &data).unwrap(), &[0.3, -0.8, 1.7, 0.4, -0.6]).unwrap()
    });
    found.into_iter().zip(expected).for_each(|(a, b)| assert_close(a, b, 1e-13));
}

#[test]
fn columns_count_as_their_names_do_and_a_mix_is_never_silent() {
    let data = Data::new().with_vector("g", vec![1.0, 3.0]).with_vector("h", vec![1.0, 2.0]);
    let compile = |text: &str| Formula::new(text, &["b__0", "b__1", "b__2"], &data);
    let warnings = |text: &str| compile(text).unwrap().warnings().join(" ");
    assert_says(
        compile("sum(b[g])"),
        "counts from 0 to 2, and has no entry 3; for indices that count from 1, subtract 1",
    );
    assert_says(compile("a = 2 * b; sum(a[g])"), "counts from 0 to 2");
    assert_says(compile("b[0] * g[0]"), "counting from 1, though the columns of `b` count from 0");
    assert!(
        warnings("b[1] * g[1]").contains("`b`, which counts from 0, and `g`, which counts from 1")
    );
    assert!(warnings("sum(b[h])").contains("if they count from 1, subtract 1"));
    assert_eq!(
        (warnings("sum(b[g - 1])"), compile("sum(b[g - 1])").unwrap().columns()),
        (String::new(), &[0, 2][..])
    );
}

#[test]
fn every_spelling_of_an_entry_is_one_name() {
    for text in [
        "M.0.1",
        "M__0_1",
        "M[0, 1]",
        "('posterior', 'M[0,1]', 'a', 'b')",
        "('M', 0, 1)",
        "('posterior', 'M', 0, 1)",
    ] {
        assert_eq!(Name::new(text).to_string(), "M[0,1]", "{text}");
    }
    for text in ["sigma_log__", "chi2__planck", "('log_likelihood', 'y[0]', 0)"] {
        assert_eq!(Name::new(text).to_string(), text);
    }
    assert_eq!(Name::new("('prior_sd', 'a')").to_string(), "prior_sd[a]");
}

#[test]
fn given_columns_are_read_as_counts_and_indices() {
    let text = "sum(normal_lpdf([1, 5], mu[z], 1)) + poisson_lpmf(k, exp(mu[1]))";
    let formula = Formula::conditional(
        text,
        &["z.1", "mu.1", "k", "z.2", "mu.2", "idle"],
        &[0, 2, 3, 5],
        &Data::new(),
    )
    .unwrap();
    assert_eq!((formula.columns(), formula.given()), (&[1, 4][..], &[0, 2, 3][..]));
    assert_eq!(score(&formula.at(&[2.0, 3.0, 1.0]), &[0.0, 0.0]).unwrap(), [7.0, 1.0]);
    assert!(formula.at(&[0.0, 3.0, 1.0]).log_density(&[0.0_f64, 0.0]).is_nan());
}

#[test]
fn steps_cannot_double_a_vector_without_end() {
    let steps: String = (0..60).map(|k| format!("a{} = [a{k}, a{k}];", k + 1)).collect();
    assert_says(
        Formula::new(&format!("a0 = x; {steps} sum(a60)"), &["x"], &Data::new()),
        "far more values",
    );
    assert_says(
        Formula::new(
            "sum(diag_matrix(diag_matrix(diag_matrix(diag_matrix([x, x, x])))))",
            &["x"],
            &Data::new(),
        ),
        "far more values",
    );
}
